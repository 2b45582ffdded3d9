import { expect, test } from "bun:test";
import { TroubledWebhooks } from "../../src/dashboard/stats/troubled-webhooks.ts";
import { startHookline } from "../support/hookline.ts";
import { startReceiver } from "../support/receiver.ts";

test("every webhook is ranked, and a long list is read less often than a short one", async () => {
  const hookline = await startHookline();
  const receiver = startReceiver(500);
  await Promise.all(Array.from({ length: 260 }, () => hookline.webhook(receiver, { events: [] })));
  const last = await hookline.webhook(receiver, { policy: { retry_delays: [], failing_after: 2 } });
  let asked = [];
  let down = false;
  const api = async (_, { query }) => {
    if (down) throw new Error("No answer");
    asked.push(query.status);
    return hookline.get(`/v1/webhooks?${new URLSearchParams(query)}`);
  };
  const reader = new TroubledWebhooks(api, () => hookline.clock.monotonic());
  const readAfter = async (ms) => {
    await hookline.jump(ms);
    asked = [];
    return reader.read();
  };

  await hookline.deliver();
  expect(await readAfter(0)).toMatchObject([{ id: last.id, status: "active" }]);
  await hookline.deliver();
  expect(await readAfter(1000)).toMatchObject([{ id: last.id, status: "failing" }]);
  expect(asked).not.toContain("active");

  await hookline.ok("DELETE", `/v1/webhooks/${last.id}`);
  down = true;
  await expect(readAfter(4000)).rejects.toThrow("No answer");
  down = false;
  expect(await readAfter(0)).toEqual([]);
});
