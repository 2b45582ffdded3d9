import { randomBytes } from "node:crypto";

const key = randomBytes(32);

/** One delivery in the standard format, the plain way. Both references send with it. */
export async function signAndPost(url, id, body) {
  const timestamp = `${Math.floor(Date.now() / 1000)}`;
  const signature = new Bun.CryptoHasher("sha256", key).update(`${id}.${timestamp}.${body}`).digest("base64");
  const headers = {
    "content-type": "application/json",
    "webhook-id": id,
    "webhook-timestamp": timestamp,
    "webhook-signature": `v1,${signature}`,
  };
  const response = await fetch(url, { method: "POST", headers, body, proxy: false });
  await response.text();
  if (!response.ok) throw new Error(`The receiver answered ${response.status}`);
}
