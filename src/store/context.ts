import type { Database } from "bun:sqlite";
import type { BunSQLiteDatabase } from "drizzle-orm/bun-sqlite";
import type { Clock } from "../core/clock.ts";
import type { Job } from "../core/delivery.ts";
import type { Logger } from "../core/logger.ts";
import type { QueueClock } from "../core/queue-clock.ts";
import type { Webhook } from "../core/webhook.ts";
import type { DiskWatch } from "./disk-watch.ts";
import type { GroupCommit } from "./group-commit.ts";

/** What the store tells the parts that work from it, always after the commit. Each part sets its own listener. */
export interface Signals {
  /** A webhook may have a delivery due at this queue time. */
  due(webhook: Webhook, at: number): void;
  /** As `due`, for a new delivery that is due at once. The job spares the listener reading it back. */
  fresh(webhook: Webhook, at: number, job: Job): void;
  /** A webhook is about to get a backlog that has built up. */
  resumed(webhook: Webhook): void;
  alertQueued(): void;
  taskQueued(): void;
}

/**
 * What every part of the store works with. Tables with little traffic go through Drizzle (`db`). Those that every
 * event touches use prepared statements (`sqlite`), which spares Drizzle's mapping of each row and parameter.
 */
export interface Context {
  sqlite: Database;
  db: BunSQLiteDatabase;
  commits: GroupCommit;
  disk: DiskWatch;
  clock: Clock;
  time: QueueClock;
  log: Logger;
  random: () => number;
  signals: Signals;
}
