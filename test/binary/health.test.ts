import { expect, test } from "bun:test";
import { runHookline, serveBinary } from "../support/binary.ts";
import { startReceiver } from "../support/receiver.ts";

const health = ({ port }) => runHookline(["health", "--port", `${port}`]);

test("health passes for Hookline, and for no other server", async () => {
  const server = await serveBinary();
  expect(await health(server)).toEqual({ code: 0, stdout: "ok\n", stderr: "" });
  for (const answer of [200, 204, 404, Response.json({ status: "ok" }), Response.redirect(`${server.url}/health`)]) {
    expect(await health(startReceiver(answer))).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("not as Hookline would"),
    });
  }
});

test("health passes on what the server says is wrong", async () => {
  const ailing = startReceiver(Response.json({ error: "The disk is full.", code: "disk_full" }, { status: 503 }));
  expect(await health(ailing)).toMatchObject({ code: 1, stderr: expect.stringContaining("503: The disk is full.") });
});
