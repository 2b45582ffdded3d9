import { Database } from "bun:sqlite";
import { accessSync, closeSync, constants, fsyncSync, mkdirSync, openSync, statfsSync } from "node:fs";
import { join } from "node:path";
import { codeOf, messageOf, OperatorError } from "../core/errors.ts";

export function databasePath(dataDir: string): string {
  return join(dataDir, "hookline.db");
}

export function keyFilePath(dataDir: string): string {
  return join(dataDir, "encryption.key");
}

/** The size of the database and its write-ahead log. */
export function databaseBytes(dataDir: string): number {
  const size = (suffix: string): number => Bun.file(databasePath(dataDir) + suffix).size;
  return size("") + size("-wal");
}

/** The room left on the disk that holds a folder. */
export function freeBytes(folder: string): number {
  const { bavail, bsize } = statfsSync(folder);
  return bavail * bsize;
}

export function prepareFolder(dataDir: string): void {
  try {
    mkdirSync(dataDir, { recursive: true, mode: 0o700 });
    accessSync(dataDir, constants.R_OK | constants.W_OK);
  } catch (error) {
    throw new OperatorError(
      `The data folder ${dataDir} cannot be written (${codeOf(error) || messageOf(error)}). Check HOOKLINE_DATA_DIR and the folder's owner.`,
    );
  }
}

/** Waits until a file's content, or a folder's list of files, is on disk. */
export function syncToDisk(path: string): void {
  // Windows cannot open a folder, nor sync a file that is open for reading only.
  if (process.platform === "win32") return;
  const descriptor = openSync(path, "r");
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

export interface FolderLock {
  release(): void;
}

/**
 * Takes the folder for this process, or returns `null` if another one has it. The lock is SQLite's on an empty file,
 * so the operating system releases it however the process ends.
 */
export function tryLockFolder(dataDir: string): FolderLock | null {
  const lock = new Database(join(dataDir, "hookline.lock"));
  try {
    lock.run("PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE");
    return { release: () => lock.close() };
  } catch (error) {
    lock.close();
    if (codeOf(error) === "SQLITE_BUSY") return null;
    throw error;
  }
}

export function lockFolder(dataDir: string): FolderLock {
  const lock = tryLockFolder(dataDir);
  if (lock !== null) return lock;
  throw new OperatorError(
    `Another Hookline server is using the data folder ${dataDir}. Stop it first, or choose another HOOKLINE_DATA_DIR.`,
  );
}
