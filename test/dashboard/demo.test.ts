import { expect, test } from "bun:test";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { SkippingClock } from "../../src/demo/skipping-clock.ts";
import { runHookline, spawnHookline } from "../support/binary.ts";
import { tempDir, until } from "../support/cleanup.ts";
import { apiClient } from "../support/client.ts";
import { ManualClock } from "../support/clock.ts";
import { startReceiver } from "../support/receiver.ts";

const LINK = /(http:\/\/127\.0\.0\.1:\d+)\/#token=(\S+)\n/;

test("the demo has a healthy, a flaky and a dead receiver, keeps publishing, and ignores the user's settings", async () => {
  const [cwd, temporary] = [tempDir(), tempDir()];
  writeFileSync(join(cwd, ".env"), "HOOKLINE_RETENTION_DAYS=nonsense\n");
  const settings = { DATA_DIR: join(cwd, "real"), PORT: "nonsense", ALLOW_HOSTS: "127.0.0.1" };
  const demo = spawnHookline(["demo"], { cwd, settings, env: { TMPDIR: temporary } });
  const [, url, key] = await demo.prints(LINK);
  const api = apiClient(url, key);

  const [healthy, flaky, dead, disabled] = (await api.get("/v1/webhooks")).webhooks;
  const totals = async (webhook) => (await api.get(`/v1/stats?webhook_id=${webhook.id}`)).totals;
  expect((await totals(healthy)).delivered).toBeGreaterThan(100);
  expect((await totals(healthy)).failed_attempts).toBe(0);
  expect((await totals(flaky)).delivered).toBeGreaterThan(0);
  expect((await totals(flaky)).failed_attempts).toBeGreaterThan(0);
  expect((await totals(dead)).delivered).toBe(0);
  expect(dead.status).toBe("failing");
  expect((await totals(disabled)).skipped).toBeGreaterThan(0);

  const newest = async () => (await api.get("/v1/events?limit=1")).events[0].id;
  const before = await newest();
  await until(async () => (await newest()) !== before);
  const outsider = await api.call("POST", "/v1/webhooks", { url: startReceiver().url, events: ["*"] });
  expect(outsider.body.code).toBe("invalid_url");

  expect(readdirSync(temporary)).toHaveLength(1);
  expect(await demo.stop("SIGINT")).toBe(0);
  expect(demo.stderr).toBe("");
  expect(readdirSync(temporary)).toEqual([]);
  expect(readdirSync(cwd)).toEqual([".env"]);
});

test.each(["SIGTERM", "SIGHUP"])("%s during the start leaves nothing behind", async (signal) => {
  const temporary = tempDir();
  const demo = spawnHookline(["demo"], { env: { TMPDIR: temporary } });
  await until(() => readdirSync(temporary).length > 0);
  expect(await demo.stop(signal)).toBe(0);
  expect(readdirSync(temporary)).toEqual([]);
});

test("a port that is taken or malformed is named, and leaves nothing behind", async () => {
  const temporary = tempDir();
  const { port } = startReceiver();
  const taken = await runHookline(["demo", "--port", String(port)], { env: { TMPDIR: temporary } });
  expect(taken.code).toBe(1);
  expect(taken.stderr).toMatch(new RegExp(`127.0.0.1:${port}.*--port`));
  expect(readdirSync(temporary)).toEqual([]);
  expect(await runHookline(["demo", "--port", "x"])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("--port"),
  });
});

test("the demo's clock brings its timers forward as it skips, and stops at the present", () => {
  const real = new ManualClock();
  const clock = new SkippingClock(real, 1000);
  const fired = [];
  clock.after(500, () => fired.push("soon"));
  clock.after(1500, () => fired.push("late"));
  clock.after(100, () => fired.push("cancelled"))();
  expect(clock.now()).toBe(real.now() - 1000);
  clock.skip(5000);
  expect(clock.now()).toBe(real.now());
  real.advance(499);
  expect(fired).toEqual(["soon"]);
  real.advance(1);
  expect(fired).toEqual(["soon", "late"]);
});
