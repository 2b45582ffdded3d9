import { and, eq, gt, lte, sql } from "drizzle-orm";
import type { Alert } from "../core/alert.ts";
import { HOUR } from "../core/clock.ts";
import type { Webhook } from "../core/webhook.ts";
import type { Context } from "./context.ts";
import type { Registry } from "./registry.ts";
import { alerts, sentMails } from "./schema.ts";

const UNSENT = sql`${alerts.triggers} > 0`;

/** The durable outbox of alerts. Its times are queue times. */
export class AlertOutbox {
  private readonly upsert;

  constructor(
    private readonly context: Context,
    private readonly registry: Registry,
  ) {
    this.upsert = context.sqlite.prepare(
      `INSERT INTO alerts (webhook, kind, triggers, failures, last_error, last_error_at, due_at) VALUES (?1, ?2, 1, ?3, ?4, ?5, ?6)
       ON CONFLICT DO UPDATE SET triggers = triggers + 1, failures = failures + ?3, last_error = ?4, last_error_at = ?5`,
    );
  }

  /** Within a transaction. Failures join the webhook's waiting alert, which keeps its due time. */
  add(kind: Alert["kind"], webhook: Webhook, failures: number, error: string): void {
    const { clock, time, commits, signals } = this.context;
    this.upsert.run(webhook.key, kind, failures, error, clock.now(), time.now());
    commits.onCommit(() => signals.alertQueued());
  }

  /** Within a transaction. */
  dropFor(webhook: Webhook): void {
    this.context.db.delete(alerts).where(eq(alerts.webhook, webhook.key)).run();
  }

  /** The next alert to send. Disable notices go first, as they matter most. */
  async next(): Promise<Alert | null> {
    const row = this.context.db
      .select()
      .from(alerts)
      .where(and(UNSENT, lte(alerts.dueAt, this.context.time.now())))
      .orderBy(sql`${alerts.kind} = 'failure'`, alerts.dueAt)
      .limit(1)
      .get();
    const webhook = row && this.registry.webhooks.get(row.webhook);
    return row === undefined || webhook === undefined ? null : { ...row, webhook };
  }

  /** How many alerts wait, and in how many milliseconds the first is due. */
  async waiting(): Promise<{ count: number; dueInMs: number | null }> {
    const row = this.context.db
      .select({ count: sql<number>`count(*)`, dueAt: sql<number | null>`min(${alerts.dueAt})` })
      .from(alerts)
      .where(UNSENT)
      .get();
    const dueAt = row?.dueAt ?? null;
    return { count: row?.count ?? 0, dueInMs: dueAt === null ? null : dueAt - this.context.time.now() };
  }

  /** How long ago each of the last hour's mails to an address was sent, oldest first. */
  async recentMails(address: string): Promise<number[]> {
    const now = this.context.time.now();
    const rows = this.context.db
      .select()
      .from(sentMails)
      .where(and(eq(sentMails.address, address), gt(sentMails.sentAt, now - HOUR)))
      .orderBy(sentMails.sentAt)
      .all();
    return rows.map((row) => now - row.sentAt);
  }

  /** Takes off what an alert said. What came in while it was being sent waits for the next hour's. */
  finish(alert: Alert, mailedTo: string | null): Promise<void> {
    const { db, time, commits } = this.context;
    return commits.write(() => {
      const now = time.now();
      const row = eq(alerts.key, alert.key);
      if (alert.kind === "disabled") db.delete(alerts).where(row).run();
      else {
        const triggers = sql`${alerts.triggers} - ${alert.triggers}`;
        const failures = sql`${alerts.failures} - ${alert.failures}`;
        db.update(alerts)
          .set({ triggers, failures, tries: 0, dueAt: now + HOUR })
          .where(row)
          .run();
      }
      db.delete(sentMails)
        .where(lte(sentMails.sentAt, now - HOUR))
        .run();
      if (mailedTo !== null) db.insert(sentMails).values({ address: mailedTo, sentAt: now }).run();
    });
  }

  putOff(alert: Alert, ms: number, tries: number): Promise<void> {
    const { db, time, commits } = this.context;
    return commits.write(() => {
      db.update(alerts)
        .set({ dueAt: time.now() + ms, tries })
        .where(eq(alerts.key, alert.key))
        .run();
    });
  }
}
