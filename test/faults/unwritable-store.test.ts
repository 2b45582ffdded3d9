import { Database } from "bun:sqlite";
import { expect, test } from "bun:test";
import { join } from "node:path";
import { startHookline } from "../support/hookline.ts";
import { startReceiver } from "../support/receiver.ts";

test("while outcomes cannot be recorded nothing is resent, /health reports the stall, and then it all goes on", async () => {
  const h = await startHookline();
  const receiver = startReceiver();
  await h.webhook(receiver);
  using db = new Database(join(h.dataDir, "hookline.db"));
  db.run("CREATE TRIGGER refuse BEFORE INSERT ON attempts BEGIN SELECT RAISE(ABORT, 'refused'); END");
  await h.deliver();
  await h.publishMany(5);
  await h.run(29_000);
  expect((await h.call("GET", "/health")).status).toBe(200);
  await h.run(2000);
  expect(await h.call("GET", "/health")).toMatchObject({ status: 503, body: { code: "scheduler_stalled" } });
  expect(receiver.requests).toHaveLength(1);

  db.run("DROP TRIGGER refuse");
  await h.run(2000);
  expect(receiver.requests).toHaveLength(6);
  expect((await h.call("GET", "/health")).status).toBe(200);
});
