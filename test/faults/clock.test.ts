import { expect, test } from "bun:test";
import { startHookline } from "../support/hookline.ts";
import { startReceiver } from "../support/receiver.ts";

const DAY = 86_400_000;

test.each([
  ["while it runs", (h) => h.clock.step(-DAY)],
  [
    "while it is stopped",
    (h) =>
      h
        .stop()
        .then(() => h.clock.step(-DAY))
        .then(h.start),
  ],
])("a clock set back %s delays nothing and keeps the order", async (_when, setBack) => {
  const h = await startHookline();
  const receiver = startReceiver(500);
  await h.webhook(receiver, { ordered: true, policy: { retry_delays: [10] } });
  const first = await h.deliver({ data: { n: 0 } });
  await setBack(h);
  receiver.answer = 200;
  const second = await h.deliver({ data: { n: 1 } });
  expect(Date.parse((await h.get(`/v1/deliveries/${first.id}`)).next_attempt_at) - h.clock.now()).toBe(10_000);
  await h.jump(10_000);
  expect(receiver.numbers()).toEqual([0, 0, 1]);
  expect(receiver.requests[2].headers["webhook-timestamp"]).toBe(`${Math.floor(h.clock.now() / 1000)}`);
  expect(await h.deliveries(`until=${first.created_at}`)).toMatchObject([{ id: second.id }]);
});

test("deliver_at follows the wall clock, whichever way it steps", async () => {
  const h = await startHookline();
  const receiver = startReceiver();
  await h.webhook(receiver);
  await h.publish({ deliver_at: new Date(h.clock.now() + 60_000).toISOString() });
  h.clock.step(-DAY);
  await h.jump(120_000);
  expect(receiver.requests).toEqual([]);
  h.clock.step(DAY);
  await h.jump(1000);
  expect(receiver.requests).toHaveLength(1);
});

test("a scheduled event that the clock has put off does not hold up its ordering key meanwhile", async () => {
  const h = await startHookline();
  const receiver = startReceiver();
  await h.webhook(receiver, { ordered: true });
  await h.publish({ data: { n: 1 }, deliver_at: new Date(h.clock.now() + 60_000).toISOString() });
  h.clock.step(-DAY);
  await h.jump(120_000);
  await h.deliver({ data: { n: 0 } });
  expect(receiver.numbers()).toEqual([0]);
  await h.jump(DAY);
  expect(receiver.numbers()).toEqual([0, 1]);
});

test("a clock that leaps a year ahead and back cuts no attempt short, and strands no retry", async () => {
  const h = await startHookline();
  const receiver = startReceiver("hang");
  await h.webhook(receiver, { policy: { retry_delays: [5] } });
  const event = await h.publish();
  await h.settle();
  h.clock.step(365 * DAY);
  await h.jump(1000);
  expect(receiver.holding()).toBe(1);
  receiver.answer = 200;
  receiver.release(500);
  await h.settle();
  h.clock.step(-365 * DAY);
  await h.restart();
  await h.jump(5000);
  expect(await h.deliveryOf(event)).toMatchObject({
    status: "delivered",
    attempts: [{ duration_ms: 1000 }, { number: 2 }],
  });
  expect((await h.deliver()).status).toBe("delivered");
});

test("a box that starts in 1970 again and again, until NTP sets it right, goes on working", async () => {
  const h = await startHookline();
  const receiver = startReceiver();
  await h.webhook(receiver, { ordered: true });
  await h.deliver({ data: { n: 0 } });
  for (let boot = 1; boot <= 8; boot++) {
    await h.stop();
    const real = h.clock.now();
    h.clock.step(-real);
    await h.start();
    await h.jump(1000);
    h.clock.step(real);
    const [event] = await h.publishMany(2, (n) => ({ data: { n: 2 * boot - 1 + n } }));
    await h.settle();
    expect((await h.deliveryOf(event)).status).toBe("delivered");
  }
  expect(receiver.numbers()).toEqual(Array.from({ length: 17 }, (_, n) => n));
});
