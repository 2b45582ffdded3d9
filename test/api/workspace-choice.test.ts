import { expect, test } from "bun:test";
import { startHookline } from "../support/hookline.ts";
import { startReceiver } from "../support/receiver.ts";

const EVENT = { type: "a", data: 1 };

test("an empty X-Workspace-Id is a 400 for every caller with a valid key", async () => {
  const h = await startHookline();
  const ask = (key) => key.call("GET", "/v1/webhooks", undefined, { "x-workspace-id": "" });
  for (const caller of [h, h.as((await h.key(["view"])).key), h.as(await h.portalToken())]) {
    expect(await ask(caller)).toMatchObject({ status: 400, body: { code: "invalid_field", field: "X-Workspace-Id" } });
  }
  expect((await ask(h.as("wrong"))).status).toBe(401);
});

test("an empty Idempotency-Key is a 400 too", async () => {
  const h = await startHookline();
  const answer = await h.call("POST", "/v1/events", EVENT, { "idempotency-key": "" });
  expect(answer).toMatchObject({ status: 400, body: { field: "Idempotency-Key" } });
});

test("a new webhook's workspace_id must be the caller's, and PATCH ignores it", async () => {
  const h = await startHookline();
  await h.post("/v1/workspaces", { id: "acme", allow_private: true });
  const body = { url: startReceiver().url, events: [], workspace_id: "acme" };
  expect(await h.call("POST", "/v1/webhooks", body)).toMatchObject({
    status: 400,
    body: { field: "workspace_id", error: expect.stringContaining("X-Workspace-Id") },
  });
  expect((await h.get("/v1/webhooks")).total).toBe(0);
  const webhook = await h.in("acme").post("/v1/webhooks", body);
  expect(await h.in("acme").patch(webhook, { name: "n", workspace_id: "default" })).toMatchObject({
    name: "n",
    workspace_id: "acme",
  });
});

test("no other POST or PUT passes over a workspace_id", async () => {
  const h = await startHookline();
  for (const [path, methods] of Object.entries((await h.get("/swagger/json")).paths)) {
    const [method, operation] = methods.post ? ["POST", methods.post] : ["PUT", methods.put];
    if (operation === undefined) continue;
    const body = { ...operation.requestBody.content["application/json"].example, workspace_id: "nowhere" };
    expect((await h.call(method, path.replace(/\{\w+\}/, "x"), body)).body.field, path).toBe("workspace_id");
  }
});
