#!/usr/bin/env node
// The `hookline` command of the npm package: it runs the source with the Bun that was installed along with it.
import { join } from "node:path";
import { findBun, root, runBun } from "../scripts/pinned-bun.js";

const bun = findBun();
if (bun === undefined) {
  console.error("hookline: Bun is missing from this installation. Install again without --omit=optional.");
  process.exit(1);
}
runBun(bun, [join(root, "src", "main.ts"), ...process.argv.slice(2)]);
