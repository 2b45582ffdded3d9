import { DAY, HOUR, MINUTE } from "../core/clock.ts";
import type { Position } from "../core/page.ts";
import type { Context } from "./context.ts";
import type { KeySequence } from "./key-sequence.ts";
import { END_OF_TIME, keysetParameters, keysetSql } from "./keyset.ts";
import type { Registry } from "./registry.ts";

/** A slice ends at whichever comes first. */
const SLICE = { events: 250, rows: 500, bytes: 4 << 20 };
/** A little longer than the longest range of the stats that reads them. */
const MINUTE_TALLIES_KEPT = 7 * HOUR;
const HOUR_TALLIES_KEPT = 31 * DAY;

interface Candidate extends Position {
  deliveries: number;
  size: number;
}

export interface Pruned {
  events: number;
  /** Where the next slice starts; `null` when the workspace is done. */
  next: Position | null;
}

/** Removes old history in small slices. SQLite reuses the freed pages, so under steady load the file stops growing. */
export class Retention {
  private readonly sql;

  constructor(
    private readonly context: Context,
    private readonly registry: Registry,
    private readonly keys: KeySequence,
  ) {
    const { sqlite } = context;
    const oldest = keysetSql("events INDEXED BY events_by_time", ["workspace = $workspace"], "ASC");
    this.sql = {
      candidates: sqlite.prepare<Candidate, [Record<string, number>]>(
        `SELECT key, created_at AS createdAt, deliveries, length(data) AS size FROM events
         WHERE key IN (SELECT key FROM (${oldest})) ORDER BY created_at, key`,
      ),
      stillNeeded: sqlite.prepare(
        "SELECT 1 FROM deliveries WHERE key BETWEEN ? AND ? AND (ended_at IS NULL OR ended_at >= ?) LIMIT 1",
      ),
      deleteAttempts: sqlite.prepare("DELETE FROM attempts WHERE delivery BETWEEN ? AND ?"),
      deleteDeliveries: sqlite.prepare("DELETE FROM deliveries WHERE key BETWEEN ? AND ?"),
      deleteEvent: sqlite.prepare("DELETE FROM events WHERE key = ?"),
    };
  }

  async workspaceKeys(): Promise<number[]> {
    return [...this.registry.tenants.keys()];
  }

  /** Removes a slice of the events whose last delivery ended before `cutoff`. One with pending work always stays. */
  pruneEvents(workspaceKey: number, cutoff: number, after: Position | null): Promise<Pruned> {
    return this.context.commits.write(() => this.remove(workspaceKey, cutoff, after));
  }

  /** Within a transaction: removes a slice of a deleted workspace's events. Returns whether any are left. */
  purgeSlice(workspaceKey: number): boolean {
    return this.remove(workspaceKey, null, null).next !== null;
  }

  /** Removes a slice of old totals, audit entries, portal tokens and deleted webhooks. Returns whether any may be left. */
  pruneLeftovers(auditCutoff: number): Promise<boolean> {
    const { sqlite, clock, commits } = this.context;
    return commits.write(() => {
      const now = clock.now();
      const remove = (table: string, key: string, condition: string, ...values: number[]): number =>
        sqlite
          .query(
            `DELETE FROM ${table} WHERE (${key}) IN (SELECT ${key} FROM ${table} WHERE ${condition} LIMIT ${SLICE.rows})`,
          )
          .run(...values).changes;
      const unnamed =
        "settings IS NULL AND NOT EXISTS (SELECT 1 FROM deliveries WHERE filed = 1 AND webhook = webhooks.key)";
      return [
        remove("tallies", "span, start, subject", "span = ? AND start < ?", MINUTE, now - MINUTE_TALLIES_KEPT),
        remove("tallies", "span, start, subject", "span = ? AND start < ?", HOUR, now - HOUR_TALLIES_KEPT),
        remove("portal_tokens", "hash", "expires_at < ?", now),
        remove("webhooks", "key", unnamed),
        remove("audit_log", "key", "at < ?", auditCutoff),
      ].includes(SLICE.rows);
    });
  }

  private remove(workspaceKey: number, cutoff: number | null, after: Position | null): Pruned {
    const { sql } = this;
    const from = after ?? { createdAt: -END_OF_TIME, key: 0 };
    const parameters = keysetParameters(from, (cutoff ?? END_OF_TIME) - 1, SLICE.events);
    const candidates = sql.candidates.all({ $workspace: workspaceKey, ...parameters });
    const done = { events: 0, rows: 0, bytes: 0 };
    let next: Position | null = null;
    for (const [index, event] of candidates.entries()) {
      const range = [event.key + 1, event.key + event.deliveries] as const;
      if (cutoff === null || sql.stillNeeded.get(...range, cutoff) === null) {
        if (done.events++ === 0) this.keys.save();
        done.rows += sql.deleteAttempts.run(...range).changes;
        sql.deleteDeliveries.run(...range);
        sql.deleteEvent.run(event.key);
        done.bytes += event.size;
      }
      done.rows += 1 + event.deliveries;
      if (done.rows >= SLICE.rows || done.bytes >= SLICE.bytes || index === SLICE.events - 1) {
        next = event;
        break;
      }
    }
    return { events: done.events, next };
  }
}
