// The baseline: Elysia and BullMQ on Redis, tuned for speed. bun baseline.ts REDIS_PORT URL. It prints its port.
import { Queue, Worker } from "bullmq";
import { Elysia } from "elysia";
import Redis from "ioredis";
import { signAndPost } from "./sign-and-post.ts";

const [redisPort, url] = process.argv.slice(2);

const connect = () => new Redis({ host: "127.0.0.1", port: Number(redisPort), maxRetriesPerRequest: null });
/** The fastest of 32 to 1,024. ioredis's automatic pipelining stays off, as it made this slower. */
const CONCURRENCY = 256;

// It keeps no log of deliveries, and the least of BullMQ's own event stream.
const queue = new Queue("webhooks", {
  connection: connect(),
  streams: { events: { maxLen: 100 } },
  defaultJobOptions: { attempts: 10, backoff: { type: "exponential", delay: 1000 }, removeOnComplete: true },
});
new Worker("webhooks", ({ id, data }) => signAndPost(url, id, data), {
  connection: connect(),
  concurrency: CONCURRENCY,
});

const envelope = ({ type, data }) => JSON.stringify({ type, timestamp: new Date().toISOString(), data });

const app = new Elysia()
  .post("/v1/events", async ({ body, status }) => status(202, { id: (await queue.add("deliver", envelope(body))).id }))
  .listen({ hostname: "127.0.0.1", port: 0 });
await queue.waitUntilReady();
console.log(JSON.stringify({ port: app.server.port }));
