import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const pending = [];

/** Runs `action` when the current test ends, latest first. */
export function onCleanup(action) {
  pending.push(action);
}

export async function cleanUp() {
  while (pending.length > 0) await pending.pop()();
}

export function tempDir() {
  const dir = mkdtempSync(join(tmpdir(), "hookline-test-"));
  onCleanup(() => rmSync(dir, { recursive: true, force: true }));
  return dir;
}

/** Resolves to the first truthy result of `check`. For what another process, or a socket, does in its own time. */
export async function until(check, what = String(check), limitMs = 30_000) {
  const end = performance.now() + limitMs;
  for (let round = 0; ; round++) {
    const result = await check();
    if (result) return result;
    if (performance.now() > end) throw new Error(`Gave up waiting for: ${what}`);
    await (round < 20 ? new Promise(setImmediate) : Bun.sleep(round < 200 ? 1 : 10));
  }
}
