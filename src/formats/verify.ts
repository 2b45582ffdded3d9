import { timingSafeEqual } from "node:crypto";
import { hmacFor } from "./signing-key.ts";

const TOLERANCE_SECONDS = 300;

/** Checks a request in the `standard` format as a receiver would. Returns what is wrong, or `null` if it holds. */
export function checkStandardSignature(
  headers: Headers,
  body: Uint8Array,
  secret: string,
  wallNow: number,
): string | null {
  const [id, timestamp, signatures] = ["id", "timestamp", "signature"].map((name) => headers.get(`webhook-${name}`));
  if (!id || !timestamp || !signatures)
    return "the webhook-id, webhook-timestamp and webhook-signature headers are not all there";
  const hmac = hmacFor(secret, "whsec_base64");
  const expected = Buffer.from(`v1,${hmac.update(`${id}.${timestamp}.`).update(body).digest("base64")}`);
  const given = signatures.split(" ").map((signature) => Buffer.from(signature));
  if (!given.some((signature) => signature.length === expected.length && timingSafeEqual(signature, expected))) {
    return "it was not made with this secret";
  }
  return Math.abs(wallNow / 1000 - Number(timestamp)) <= TOLERANCE_SECONDS
    ? null
    : "its timestamp is more than five minutes off";
}
