import type { Position } from "../core/page.ts";
import type { Webhook } from "../core/webhook.ts";
import type { Context } from "./context.ts";
import { END_OF_TIME, keysetParameters, keysetSql } from "./keyset.ts";
import { QUEUE_ROW, type Queue, type QueueRow } from "./queue.ts";
import type { Retention } from "./retention.ts";
import { STATUS } from "./schema.ts";

/** About five milliseconds of work. */
export const SLICE_ROWS = 500;

export const START: Position = { createdAt: -END_OF_TIME, key: 0 };

/** `lastKey` keeps a task off the deliveries that came after it was started. */
export type WebhookTask =
  | { kind: "skip"; after: Position; lastKey: number }
  | { kind: "realign"; after: Position }
  | { kind: "recover"; after: Position; end: number; lastKey: number; from: number; expected: number };

/** `discard` skips a deleted webhook's queue, and `purge` removes a deleted workspace's log. */
export type Task = WebhookTask | { kind: "discard" } | { kind: "purge" };

/** One slice of each kind of task, within a transaction. Each returns what is left of the task, or `null`. */
export class TaskSlices {
  private readonly pending;
  private readonly missed;

  constructor(
    private readonly context: Context,
    private readonly queue: Queue,
    private readonly retention: Retention,
  ) {
    const walk = (statuses: number[]): string => {
      const ranges = statuses.map((status) => `filed = 1 AND webhook = $webhook AND status = ${status}`);
      const keys = keysetSql("deliveries INDEXED BY deliveries_by_webhook", ranges, "ASC");
      return `SELECT ${QUEUE_ROW} FROM deliveries WHERE key IN (SELECT key FROM (${keys})) ORDER BY created_at, key`;
    };
    this.pending = context.sqlite.prepare<QueueRow, [Record<string, number>]>(walk([STATUS.pending]));
    this.missed = context.sqlite.prepare<QueueRow, [Record<string, number>]>(walk([STATUS.failed, STATUS.skipped]));
  }

  forWebhook(webhook: Webhook, task: WebhookTask): WebhookTask | null {
    const [select, end] = task.kind === "recover" ? [this.missed, task.end] : [this.pending, END_OF_TIME];
    const rows = select.all({ $webhook: webhook.key, ...keysetParameters(task.after, end, SLICE_ROWS) });
    const last = rows[SLICE_ROWS - 1];
    const rest = last === undefined ? null : { ...task, after: { createdAt: last.createdAt, key: last.key } };
    const mine = rows.filter((row) => task.kind === "realign" || (row.key <= task.lastKey && row.test === 0));
    for (const row of mine) {
      if (task.kind === "skip") this.queue.end(webhook, row, "skipped", "disabled");
      else if (task.kind === "realign") this.queue.realign(webhook, row);
      else this.queue.reopen(webhook, row, task.from, true);
    }
    if (task.kind !== "recover") return rest;
    // Deliveries can fail or be pruned between the count and their slice, so the count is corrected on the way.
    const expected = task.expected - mine.length;
    const correction = rest === null || expected < 0 ? -expected : 0;
    if (correction !== 0) this.queue.adjustRecovery(webhook, correction, correction);
    return rest && { ...task, after: rest.after, expected: expected + correction };
  }

  discard(webhookKey: number): Task | null {
    const { changes } = this.context.sqlite
      .query(
        `UPDATE deliveries SET status = ${STATUS.skipped}, reason = 'deleted', ended_at = ?, due_at = NULL,
           turn_key = NULL, held = 0, recovering = 0
         WHERE key IN (SELECT key FROM deliveries WHERE filed = 1 AND webhook = ? AND status = ${STATUS.pending} LIMIT ${SLICE_ROWS})`,
      )
      .run(this.context.clock.now(), webhookKey);
    return changes === SLICE_ROWS ? { kind: "discard" } : null;
  }

  purge(workspaceKey: number): Task | null {
    return this.retention.purgeSlice(workspaceKey) ? { kind: "purge" } : null;
  }
}
