// Publishes until the disk under a folder is full, lets it all expire, and prints what happened. bun fill-own-disk.ts DIR
import { cleanUp } from "../support/cleanup.ts";
import { startHookline } from "../support/hookline.ts";
import { startReceiver } from "../support/receiver.ts";

const h = await startHookline({ DATA_DIR: process.argv[2] });
const receiver = startReceiver();
await h.webhook(receiver);
const publish = (id, size) => h.call("POST", "/v1/events", { id: `e${id}`, type: "a", data: "x".repeat(size) });
const health = async () => (await h.call("GET", "/health")).status;

let accepted = 0;
for (const size of [200_000, 1]) while (accepted < 5000 && (await publish(accepted, size)).status === 202) accepted++;
await h.jump(2000);
const refusal = await publish("last", 1);
const seen = {
  refusal: [refusal.status, refusal.body.code],
  duplicate: (await publish(0, 200_000)).status,
  healthWhileFull: await health(),
  undelivered: accepted - receiver.requests.length,
};
await h.jump(31 * 86_400_000);
seen.eventsAfterRetention = h.rows("SELECT 1 FROM events").length;
seen.afterwards = [await health(), (await publish("last", 200_000)).status];
console.log(JSON.stringify(seen));
await cleanUp();
