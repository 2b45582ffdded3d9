// Runs the pinned Bun with the given arguments, after installing it and the dependencies if they are missing or stale.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { findBun, root, runBun } from "./pinned-bun.js";

const stamp = join(root, "node_modules", ".installed-from");
const lock = createHash("sha256")
  .update(readFileSync(join(root, "package-lock.json")))
  .digest("hex");

if (findBun() === undefined || !existsSync(stamp) || readFileSync(stamp, "utf8") !== lock) {
  console.error("Installing Bun and the dependencies…");
  // Both installers follow package-lock.json. No dependency needs its install script.
  const [command, ...args] = process.versions.bun
    ? [process.execPath, "install", "--no-save", "--ignore-scripts"]
    : [
        "npm",
        "install",
        "--no-save",
        "--ignore-scripts",
        "--include=dev",
        "--include=optional",
        "--no-audit",
        "--no-fund",
      ];
  const shell = process.platform === "win32" && command === "npm";
  const { status } = spawnSync(command, args, { cwd: root, stdio: ["ignore", 2, 2], shell });
  if (status !== 0 || findBun() === undefined) {
    console.error("Installing failed. See the messages above.");
    process.exit(1);
  }
  writeFileSync(stamp, lock);
}

runBun(findBun(), process.argv.slice(2));
