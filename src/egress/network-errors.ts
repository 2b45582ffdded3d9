import { closeSync, openSync } from "node:fs";
import { devNull } from "node:os";
import { codeOf, messageOf } from "../core/errors.ts";

const SHORTAGES = new Set(["EMFILE", "ENFILE", "ENOBUFS", "ENOMEM"]);

/** Whether an error means that this machine, not the receiver, is short of something. */
export function isLocalShortage(error: unknown): boolean {
  return SHORTAGES.has(codeOf(error));
}

/** Resolvers and sockets may hide a lack of file descriptors behind another error, so ask for one to find out. */
export function unmaskShortage(error: unknown): unknown {
  try {
    closeSync(openSync(devNull, "r"));
    return error;
  } catch (shortage) {
    return isLocalShortage(shortage) ? shortage : error;
  }
}

const UNTRUSTED = "The receiver's certificate is not from a trusted authority. For a private CA, set HOOKLINE_CA_FILE";

const PLAIN_WORDS: Record<string, string> = {
  ECONNREFUSED: "The connection was refused: nothing listens at the receiver's address",
  ECONNRESET: "The receiver closed the connection without answering",
  EPIPE: "The receiver closed the connection without answering",
  EHOSTUNREACH: "The receiver's host cannot be reached",
  ENETUNREACH: "The receiver's network cannot be reached",
  ETIMEDOUT: "The receiver did not accept the connection in time",
  CERT_HAS_EXPIRED: "The receiver's certificate has expired",
  CERT_NOT_YET_VALID: "The receiver's certificate is not valid yet",
  ERR_TLS_CERT_ALTNAME_INVALID: "The receiver's certificate is for another name",
  DEPTH_ZERO_SELF_SIGNED_CERT: UNTRUSTED,
  SELF_SIGNED_CERT_IN_CHAIN: UNTRUSTED,
  UNABLE_TO_VERIFY_LEAF_SIGNATURE: UNTRUSTED,
  UNABLE_TO_GET_ISSUER_CERT_LOCALLY: UNTRUSTED,
  ERR_SSL_WRONG_VERSION_NUMBER: "The receiver does not speak TLS on this port",
};

export function describeNetworkError(error: unknown): string {
  const code = codeOf(error);
  if (code === "") return messageOf(error);
  const fallback = /SSL|TLS|CERT/.test(code) ? "The TLS connection failed" : "The connection failed";
  return `${PLAIN_WORDS[code] ?? fallback} (${code}).`;
}

export function systemError(code: string): Error {
  return Object.assign(new Error(code), { code });
}
