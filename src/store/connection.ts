import { Database } from "bun:sqlite";
import { existsSync, writeFileSync } from "node:fs";
import { messageOf, OperatorError } from "../core/errors.ts";
import { MIB } from "../core/limits.ts";
import { dataVersion, type Migrations, refuseIfNewer } from "./migrate.ts";

const PAGE_BYTES = 8192;
const CHECKPOINT_BYTES = 16 * MIB;

/** Opens the database, creating it if need be, with the settings that make a commit survive a power cut. */
export function openDatabase(path: string, migrations: Migrations): Database {
  let sqlite: Database | undefined;
  try {
    // SQLite gives its side files the mode of the main one.
    if (!existsSync(path)) writeFileSync(path, "", { mode: 0o600 });
    sqlite = new Database(path);
    sqlite.run("PRAGMA busy_timeout = 2000");
    refuseIfNewer(path, dataVersion(sqlite), migrations);
    sqlite.run(`PRAGMA page_size = ${PAGE_BYTES}`);
    sqlite.run("PRAGMA journal_mode = WAL");
    sqlite.run("PRAGMA synchronous = FULL");
    // On macOS a plain fsync stops at the drive's cache.
    sqlite.run("PRAGMA fullfsync = ON");
    sqlite.run("PRAGMA temp_store = MEMORY");
    sqlite.run("PRAGMA cache_size = -4096");
    sqlite.run(`PRAGMA wal_autocheckpoint = ${CHECKPOINT_BYTES / PAGE_BYTES}`);
    sqlite.run(`PRAGMA journal_size_limit = ${4 * CHECKPOINT_BYTES}`);
    return sqlite;
  } catch (error) {
    sqlite?.close();
    if (error instanceof OperatorError) throw error;
    throw new OperatorError(
      `The database ${path} cannot be opened: ${messageOf(error)}. Run "hookline doctor" to check the folder and the disk.`,
    );
  }
}

/** Leaves everything in the main file, if the disk has room. What it has not stays safe in the write-ahead log. */
export function closeDatabase(sqlite: Database): void {
  try {
    sqlite.run("PRAGMA wal_checkpoint(TRUNCATE)");
  } catch {
    // The next start reads the log.
  }
  sqlite.close();
}
