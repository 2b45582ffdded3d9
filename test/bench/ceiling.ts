// The ceiling: sign and POST over 64 connections, with no API and no storage. bun ceiling.ts URL SECONDS BYTES
import { payload } from "./payload.ts";
import { signAndPost } from "./sign-and-post.ts";

const [url, seconds, bytes] = process.argv.slice(2);
const data = JSON.stringify(payload(Number(bytes)));
const end = performance.now() + seconds * 1000;

async function send() {
  while (performance.now() < end) {
    await signAndPost(
      url,
      Bun.randomUUIDv7(),
      `{"type":"order.paid","timestamp":"${new Date().toISOString()}","data":${data}}`,
    );
  }
}

await Promise.all(Array.from({ length: 64 }, send));
