import type { Database } from "bun:sqlite";
import { renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { syncToDisk } from "./data-folder.ts";

export function partialPath(path: string): string {
  return `${path}.partial`;
}

/** Writes a consistent copy that only its owner can read. It appears under `path` whole or not at all. */
export function copyDatabase(sqlite: Database, path: string, amend?: (partial: string) => void): void {
  const partial = partialPath(path);
  try {
    rmSync(partial, { force: true });
    writeFileSync(partial, "", { mode: 0o600 });
    sqlite.run("VACUUM INTO ?", [partial]);
    amend?.(partial);
    syncToDisk(partial);
    renameSync(partial, path);
    syncToDisk(dirname(path));
  } finally {
    rmSync(partial, { force: true });
  }
}
