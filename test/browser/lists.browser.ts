import { expect, test } from "bun:test";
import { until } from "../support/cleanup.ts";
import { startReceiver } from "../support/receiver.ts";
import { button, field, hasRows, holdRequests, link, openDashboard, PHONE, sees } from "./browser.ts";

test("a list keeps what is typed into its filters, and marks rows that belong to earlier ones", async () => {
  const { server, page, go } = await openDashboard({}, PHONE);
  const receiver = startReceiver();
  await Promise.all(Array.from({ length: 50 }, (_, n) => server.webhook(receiver, { name: `Hook ${n}` })));
  await go("webhooks");
  await link(page, "Next").tap();
  await sees(page, "26–50 of 50");
  expect(await page.evaluate(() => scrollY)).toBe(0);

  const search = field(page, "Name, URL or ID");
  await search.fill("nothing");
  await link(page, "Active").tap();
  await page.waitForURL(/status=active/);
  expect(page.url()).toContain("search=nothing");
  await link(page, "All").tap();
  await sees(page, "No webhook matches");

  const list = await holdRequests(page, /v1\/webhooks\?limit=25&offset=0$/);
  await search.fill("");
  await list.asked;
  expect(await page.locator("[aria-busy=true]").textContent()).toContain("No webhook matches");
  await page.keyboard.type("hook 4");
  list.release();
  await hasRows(page, 25);
  await page.keyboard.press("Enter");
  await hasRows(page, 11);
});

test("pausing the log keeps the rows that are shown, and resuming brings the new ones", async () => {
  const { server, page, go } = await openDashboard();
  await server.webhook(startReceiver());
  await server.publish();
  await page.clock.install();
  await go("deliveries");
  await hasRows(page, 1);
  await page.evaluate(() => {
    const { fetch } = window;
    window.asked = 0;
    window.fetch = (...args) => {
      window.asked++;
      return fetch(...args);
    };
  });
  await button(page, "Pause updates").click();
  await server.publish();
  await page.clock.runFor(20_000);
  expect(await page.evaluate(() => window.asked)).toBe(0);
  await hasRows(page, 1);

  await button(page, "Resume updates").click();
  await hasRows(page, 2);
  await server.publish();
  await until(() => page.clock.runFor(5000).then(() => page.locator("tbody tr:nth-child(3)").count()));
});
