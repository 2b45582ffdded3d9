import { existsSync, readdirSync, statSync } from "node:fs";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import type { Config } from "../config.ts";
import type { Logger } from "../core/logger.ts";
import { silently } from "../core/progress.ts";
import { isoTime } from "../core/time.ts";
import { writeBackup } from "../store/backup.ts";

/** Rotation touches only files with the names that it gives. */
const FINISHED = /^hookline-\d{8}T\d{6}Z\.db$/;
const UNFINISHED = /^hookline-\d{8}T\d{6}Z\.db\.partial/;

/** Oldest first. */
function filesIn(folder: string, pattern: RegExp): string[] {
  const names = existsSync(folder) ? readdirSync(folder).filter((name) => pattern.test(name)) : [];
  return names.sort().map((name) => join(folder, name));
}

/** When the newest scheduled backup was written; 0 if there is none. */
export function lastBackupAt({ BACKUP_DIR }: Config): number {
  try {
    return statSync(filesIn(BACKUP_DIR, FINISHED).at(-1) ?? "").mtimeMs;
  } catch {
    return 0;
  }
}

/** Writes a backup, and only once that has worked removes the oldest ones. */
export async function backUpAndRotate(config: Config, fileKey: string | null, now: number, log: Logger): Promise<void> {
  const { DATA_DIR, BACKUP_DIR, BACKUP_KEEP } = config;
  for (const path of filesIn(BACKUP_DIR, UNFINISHED)) await rm(path);
  const file = join(BACKUP_DIR, `hookline-${isoTime(now).replace(/[-:]|\.\d+/g, "")}.db`);
  const { bytes, carriesKey } = await writeBackup(DATA_DIR, file, fileKey, silently);
  log.info("A backup was written", { file, bytes, encryption_key: carriesKey ? "included" : "not included" });
  const others = filesIn(BACKUP_DIR, FINISHED).filter((path) => path !== file);
  for (const path of others.slice(0, Math.max(0, others.length + 1 - BACKUP_KEEP))) await rm(path);
}
