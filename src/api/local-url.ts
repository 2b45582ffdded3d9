import type { Config } from "../config.ts";
import { hostAndPort } from "../egress/target.ts";

/** Where a client on this machine reaches a server with these settings. */
export function localUrl(config: Pick<Config, "HOST" | "TLS_CERT_FILE">, port: number): string {
  const host = { "0.0.0.0": "127.0.0.1", "::": "::1" }[config.HOST] ?? config.HOST;
  return `${config.TLS_CERT_FILE === null ? "http" : "https"}://${hostAndPort(host, port)}`;
}
