import { expect, test } from "bun:test";
import { runHookline, serveBinary, spawnHookline } from "../support/binary.ts";
import { tempDir } from "../support/cleanup.ts";

test("a second server on the same folder is refused until the first one is gone, however it went", async () => {
  const DATA_DIR = tempDir();
  const first = await serveBinary({ DATA_DIR });
  const second = await runHookline(["serve"], { settings: { DATA_DIR, PORT: 0 } });
  expect([second.code, second.stderr]).toEqual([
    1,
    expect.stringContaining(`Another Hookline server is using the data folder ${DATA_DIR}`),
  ]);
  await first.publish();
  await first.stop("SIGKILL");
  expect((await (await serveBinary({ DATA_DIR })).get("/v1/events")).events).toHaveLength(1);
});

test("a second server on the same port is refused, and has not used up its one showing of the admin key", async () => {
  const { port } = await serveBinary();
  const cwd = tempDir();
  const second = await runHookline(["serve", "--port", `${port}`], { cwd });
  expect([second.code, second.stdout]).toEqual([1, ""]);
  expect(second.stderr).toContain(`cannot listen on 127.0.0.1:${port} (EADDRINUSE)`);
  await spawnHookline(["serve", "--port", "0"], { cwd }).prints(/hl_[0-9a-f]{48}/);
});
