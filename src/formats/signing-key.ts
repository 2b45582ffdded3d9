import type { FormatRecord } from "../core/format.ts";

const WHSEC_BASE64 = /^whsec_(?:[A-Za-z0-9+/]{4})*(?:[A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=|[A-Za-z0-9+/]{4})$/;

/** With `whsec_base64`, `whsec_` and strict, padded base64 is decoded. Every other secret is used as UTF-8. */
export function signingKey(secret: string, rule: FormatRecord["signature"]["key"]): Buffer {
  const encoded = rule === "whsec_base64" && WHSEC_BASE64.test(secret);
  return encoded ? Buffer.from(secret.slice("whsec_".length), "base64") : Buffer.from(secret);
}
