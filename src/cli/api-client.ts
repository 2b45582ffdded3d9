import { X509Certificate } from "node:crypto";
import { rootCertificates } from "node:tls";
import { localUrl } from "../api/local-url.ts";
import type { Config } from "../config.ts";
import { MINUTE, SECOND } from "../core/clock.ts";
import { codeOf, messageOf, OperatorError } from "../core/errors.ts";

const MAX_TRIES = 10;

/** The server said no, or could not be reached, so nothing of the request was stored. */
export class NotStored extends OperatorError {}

export type Post = (path: string, body: string) => Promise<unknown>;

/** Posts JSON to the server that the settings name, and waits out an overload as `Retry-After` asks. */
export function apiPoster(config: Config, workspace: string | undefined): Post {
  const base = config.URL ?? localUrl(config, config.PORT);
  const key = config.API_KEY ?? config.ADMIN_KEY;
  if (key === null)
    throw new OperatorError("No API key is set. Put one with the publish permission in HOOKLINE_API_KEY.");
  const headers = {
    authorization: `Bearer ${key}`,
    ...(workspace !== undefined && { "x-workspace-id": encodeURIComponent(workspace) }),
  };
  // On the server's own machine, its certificate is known, and names the public host rather than this address.
  const own = config.URL === null ? config.TLS_CERT_FILE : null;
  const ca = [...rootCertificates, config.CA_FILE, own].filter((pem) => pem !== null);
  const tls = { ca, ...(own !== null && { checkServerIdentity: sameCertificateAs(own) }) };

  return async (path, body) => {
    for (let tries = 1; ; tries++) {
      const options = {
        method: "POST",
        headers,
        body,
        tls,
        redirect: "manual",
        signal: AbortSignal.timeout(MINUTE),
      } as const;
      const response = await fetch(base + path, config.URL === null ? { ...options, proxy: false } : options).catch(
        (error) => {
          const unreached = /ECONNREFUSED|ConnectionRefused|ENOTFOUND/.test(codeOf(error));
          throw new (unreached ? NotStored : OperatorError)(
            `No answer came from ${base} (${codeOf(error) || messageOf(error)}). Is the server running? Name it with --url.`,
          );
        },
      );
      const answer: unknown = await response.json().catch(() => null);
      if (response.ok && answer !== null) return answer;
      if (response.status === 429 && tries < MAX_TRIES) {
        await Bun.sleep(Math.min(Number(response.headers.get("retry-after")) || 1, 30) * SECOND);
      } else if (typeof answer === "object" && answer !== null && "error" in answer)
        throw new NotStored(String(answer.error));
      else throw new OperatorError(`${base} answered ${response.status}, and not as Hookline would. Check --url.`);
    }
  };
}

function sameCertificateAs(pem: string): (name: string, peer: { fingerprint256: string }) => Error | undefined {
  const { fingerprint256 } = new X509Certificate(pem);
  return (_name, peer) =>
    peer.fingerprint256 === fingerprint256
      ? undefined
      : new Error("it has another certificate than HOOKLINE_TLS_CERT_FILE");
}
