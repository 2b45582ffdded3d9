import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";

/** The names and contents of a folder's files, to show that it was left untouched. */
export function fingerprint(folder) {
  const files = readdirSync(folder).filter((name) => statSync(join(folder, name)).isFile());
  return Object.fromEntries(files.map((name) => [name, Bun.hash(readFileSync(join(folder, name)))]));
}
