import { type Job, SMALL_PAYLOAD_BYTES } from "../core/delivery.ts";
import type { Webhook } from "../core/webhook.ts";
import type { Context } from "./context.ts";
import type { Registry } from "./registry.ts";

export const DUE_ROWS = "deliveries AS d INDEXED BY deliveries_due";
export const IS_DUE_ROW = "d.webhook = ?1 AND d.due_at IS NOT NULL AND d.held = 0";

export interface DueQuery {
  now: number;
  limit: number;
  /** Deliveries that the scheduler has in hand already. */
  exceptKeys: number[];
  /** Turn keys with an attempt under way. */
  exceptTurns: string[];
}

/**
 * Reads the due deliveries. Taking one writes nothing: only one server uses a folder, and it knows what it has in
 * hand. After a crash the row is simply due again, under the same attempt number.
 */
export class Outbox {
  private readonly sql;

  constructor(
    private readonly context: Context,
    private readonly registry: Registry,
  ) {
    const { sqlite } = context;
    this.sql = {
      due: sqlite.prepare<Job, [number, number, string, string, number]>(
        `SELECT d.key, d.attempt_count AS attemptCount, d.turn_key AS turnKey, d.event AS eventKey, e.id AS eventId,
           d.event_type AS eventType, d.created_at AS createdAt, e.deliver_at AS deliverAt, length(e.data) AS size,
           CASE WHEN length(e.data) <= ${SMALL_PAYLOAD_BYTES} THEN e.data END AS data
         FROM ${DUE_ROWS} CROSS JOIN events AS e ON e.key = d.event
         WHERE ${IS_DUE_ROW} AND d.due_at <= ?2 AND d.key NOT IN (SELECT value FROM json_each(?3))
           AND (d.turn_key IS NULL OR d.turn_key NOT IN (SELECT value FROM json_each(?4)))
         ORDER BY d.due_at, d.key LIMIT ?5`,
      ),
      next: sqlite.prepare<{ dueAt: number }, [number, number, string]>(
        `SELECT d.due_at AS dueAt FROM ${DUE_ROWS}
         WHERE ${IS_DUE_ROW} AND d.due_at > ?2 AND d.key NOT IN (SELECT value FROM json_each(?3))
         ORDER BY d.due_at LIMIT 1`,
      ),
      payload: sqlite.prepare<{ data: Uint8Array }, [number]>("SELECT data FROM events WHERE key = ?"),
    };
  }

  /** The queue time, which every due time is in. */
  now(): number {
    return this.context.time.now();
  }

  async webhooksWithBacklog(): Promise<Webhook[]> {
    return [...this.registry.webhooks.values().filter((webhook) => webhook.backlog > 0)];
  }

  async due(webhook: Webhook, { now, limit, exceptKeys, exceptTurns }: DueQuery): Promise<Job[]> {
    return this.sql.due.all(webhook.key, now, JSON.stringify(exceptKeys), JSON.stringify(exceptTurns), limit);
  }

  /** The earliest due time later than `after`, or infinity. */
  async nextDue(webhook: Webhook, after: number, exceptKeys: number[] = []): Promise<number> {
    return this.sql.next.get(webhook.key, after, JSON.stringify(exceptKeys))?.dueAt ?? Number.POSITIVE_INFINITY;
  }

  /** `null` if the event is gone with its workspace. */
  async payload(job: Job): Promise<Uint8Array | null> {
    return this.sql.payload.get(job.eventKey)?.data ?? null;
  }
}
