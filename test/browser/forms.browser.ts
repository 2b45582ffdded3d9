import { expect, test } from "bun:test";
import { startReceiver } from "../support/receiver.ts";
import { button, confirm, errorBeside, field, heading, holdRequests, link, openDashboard, sees } from "./browser.ts";

test("a slow answer is not lost with its dialog, and takes nobody back to a page that they have left", async () => {
  const { server, page, go } = await openDashboard();
  const receiver = startReceiver("hang");
  const webhook = await server.webhook(receiver);
  await go(`webhooks/${webhook.id}`);
  const dialog = page.getByRole("dialog");
  const rotation = await holdRequests(page, /rotate-secret$/);
  await button(page, "Rotate secret").click();
  await button(dialog, "Rotate secret").click();
  await rotation.asked;
  expect(await button(dialog, "Cancel").isDisabled()).toBe(true);
  await page.keyboard.press("Escape");
  await page.keyboard.press("Escape");
  rotation.release();
  await sees(dialog, "whsec_");
  await confirm(page, "Done");

  await button(page, "Send a test").click();
  await button(page, "Send test").click();
  await receiver.received(1);
  await confirm(page, "Close");

  await link(page, "Edit").click();
  await field(page, "Name").fill("Renamed");
  const saving = await holdRequests(page, new RegExp(`${webhook.id}$`));
  await button(page, "Save changes").click();
  await saving.asked;
  await link(page, "Workspaces").click();
  saving.release();
  await sees(page, "Changes saved");
  expect(page.url()).toEndWith("/workspaces");
});

test("catching up does not enable a webhook that was disabled while the dialog was open", async () => {
  const { server, page, go } = await openDashboard();
  const webhook = await server.webhook(startReceiver());
  await page.clock.install();
  await go(`webhooks/${webhook.id}`);
  await button(page, "Catch up").click();
  await server.patch(webhook, { enabled: false });
  await page.clock.runFor(5000);
  await sees(page, "This webhook is disabled");
  await button(page.getByRole("dialog"), "Catch up").click();
  await page.getByRole("dialog").getByRole("alert").waitFor();
  expect((await server.read(webhook)).enabled).toBe(false);
});
