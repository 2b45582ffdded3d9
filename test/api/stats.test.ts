import { expect, test } from "bun:test";
import { ManualClock } from "../support/clock.ts";
import { startHookline } from "../support/hookline.ts";
import { startReceiver } from "../support/receiver.ts";

test("stats count outcomes, latency and backlog over time, from totals that outlive a restart", async () => {
  const h = await startHookline({}, { clock: new ManualClock(Date.UTC(2030, 0, 1, 12)) });
  const slow = startReceiver("hang");
  const good = await h.webhook(slow);
  const bad = await h.webhook(startReceiver(500), { policy: { retry_delays: [180] } });
  await h.webhook(slow, { enabled: false });
  await h.publishMany(2);
  await h.jump(90);
  slow.release();
  await h.post(`/v1/webhooks/${bad.id}/test`);
  await h.jump(120_000);
  await h.restart();
  expect((await h.get("/v1/stats")).backlog).toBe(2);
  await h.jump(60_000);

  const stats = await h.get("/v1/stats?range=1h");
  expect(stats).toMatchObject({ step_seconds: 60, backlog: 0, webhooks: { active: 2, failing: 0, disabled: 1 } });
  expect(stats.totals).toMatchObject({
    events: 2,
    delivered: 2,
    failed: 2,
    skipped: 2,
    attempts: 6,
    failed_attempts: 4,
  });
  expect(stats.series).toHaveLength(60);
  expect(stats.series.slice(-5).map(({ at, attempts, backlog }) => [at.slice(11, 16), attempts, backlog])).toEqual([
    ["11:59", 0, 0],
    ["12:00", 4, 2],
    ["12:01", 0, 2],
    ["12:02", 0, 2],
    ["12:03", 2, 0],
  ]);
  const { totals } = await h.get(`/v1/stats?webhook_id=${good.id}`);
  expect(totals).toMatchObject({ delivered: 2, failed: 0, attempts: 2, latency_ms: { mean: 90 } });
  expect(totals.latency_ms.p50).toBeWithin(75, 100);
  for (const range of ["6h", "24h", "7d", "30d"])
    expect((await h.get(`/v1/stats?range=${range}`)).totals).toEqual(stats.totals);
  expect(await h.read(good)).toMatchObject({ last_status_code: 200, last_delivery_at: "2030-01-01T12:00:00.000Z" });
});
