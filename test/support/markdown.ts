import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./binary.ts";

export function readPage(path) {
  return readFileSync(join(ROOT, path), "utf8");
}

/** The first block of code in a language. */
export function codeBlock(path, language) {
  return new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\`$`, "ms").exec(readPage(path))[1];
}
