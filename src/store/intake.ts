import type { Workspace } from "../core/access.ts";
import type { AttemptResult, SkipReason } from "../core/delivery.ts";
import { notFound, quote, RequestError } from "../core/errors.ts";
import type { Labels, Message, NewEvent, Receipt } from "../core/event.ts";
import { newEventId } from "../core/ids.ts";
import { MAX_BATCH_DELIVERIES } from "../core/limits.ts";
import { succeeded } from "../core/outcome.ts";
import type { Webhook } from "../core/webhook.ts";
import type { Attempts } from "./attempts.ts";
import type { Context } from "./context.ts";
import { ROW_BYTES } from "./disk-watch.ts";
import type { Filing } from "./filing.ts";
import type { KeySequence } from "./key-sequence.ts";
import type { Queue } from "./queue.ts";
import type { Registry } from "./registry.ts";
import type { Tallies } from "./tallies.ts";

export interface IntakeParts {
  registry: Registry;
  keys: KeySequence;
  queue: Queue;
  attempts: Attempts;
  tallies: Tallies;
  filing: Filing;
}

interface Stored {
  type: string;
  createdAt: number;
  deliveries: number;
  labels: string | null;
  orderingKey: string | null;
  deliverAt: number | null;
  data: Uint8Array;
}

/** Sorted by name, so that the same labels in another order are the same text. */
function labelText(labels: Labels | null): string | null {
  const entries = labels === null ? [] : Object.entries(labels).sort(([a], [b]) => (a < b ? -1 : 1));
  return entries.length === 0 ? null : JSON.stringify(Object.fromEntries(entries));
}

function difference(stored: Stored, event: NewEvent): string | null {
  if (stored.type !== event.type) return "type";
  if (stored.labels !== labelText(event.labels)) return "labels";
  if (stored.orderingKey !== event.orderingKey) return "ordering_key";
  if (stored.deliverAt !== event.deliverAt) return "deliver_at";
  return Buffer.compare(stored.data, event.data.bytes) === 0 ? null : "data";
}

/** Stores events with their deliveries. Routing happens in the transaction, so it sees every change before it. */
export class Intake {
  private readonly insert;
  private readonly select;

  constructor(
    private readonly context: Context,
    private readonly parts: IntakeParts,
  ) {
    this.insert = context.sqlite.prepare(
      `INSERT INTO events (key, workspace, id, type, created_at, deliveries, labels, ordering_key, deliver_at, data)
       VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`,
    );
    this.select = context.sqlite.prepare<Stored, [number, string]>(
      `SELECT type, created_at AS createdAt, deliveries, labels, ordering_key AS orderingKey, deliver_at AS deliverAt, data
       FROM events WHERE workspace = ? AND id = ?`,
    );
  }

  /** Stores all of the events or none. `locate` names the place of an event in the request, for an error. */
  accept(
    workspace: Workspace,
    events: NewEvent[],
    locate: (error: RequestError, index: number) => RequestError,
  ): Promise<Receipt[]> {
    const work = (): Receipt[] => {
      if (!this.parts.registry.tenants.has(workspace.key)) throw notFound("workspace", workspace.id);
      const createdAt = this.context.clock.now();
      const now = this.context.time.now();
      const subscribers = this.route(workspace, events);
      let fresh = 0;
      let deliveries = 0;
      const receipts = events.map((event, index) => {
        const { id } = event;
        const stored = id === null ? null : this.select.get(workspace.key, id);
        if (id === null || stored === null) {
          const webhooks = subscribers[index] ?? [];
          fresh++;
          deliveries += webhooks.length;
          this.context.disk.admit("events", event.data.bytes.length + (1 + webhooks.length) * ROW_BYTES);
          return this.add(workspace, event, webhooks, createdAt, now);
        }
        const differing = difference(stored, event);
        if (differing === null) {
          return { id, type: stored.type, createdAt: stored.createdAt, deliveries: stored.deliveries, duplicate: true };
        }
        const message = `The event ${quote(id)} was already published with a different ${differing}. Use a new id for a new event.`;
        throw locate(new RequestError("conflict", "id_conflict", message, "id"), index);
      });
      this.parts.tallies.countEvents(workspace, fresh);
      this.parts.filing.noteAdded(deliveries);
      this.context.commits.pace.noteQueued(deliveries);
      return receipts;
    };
    return this.context.commits.write(work);
  }

  /** Within a transaction: emits a built-in event to its subscribers, if there are any, but not to its subject. */
  emit(workspace: Workspace, event: NewEvent, subject: Webhook | null): void {
    const webhooks = this.parts.registry.subscribers(workspace, event).filter((webhook) => webhook !== subject);
    if (webhooks.length === 0) return;
    this.add(workspace, event, webhooks, this.context.clock.now(), this.context.time.now());
    this.parts.filing.noteAdded(webhooks.length);
  }

  /** Logs a test that has been sent, or skipped. Returns the delivery's key. */
  logTest(webhook: Webhook, message: Message, result: AttemptResult | SkipReason): Promise<number> {
    return this.context.commits.write(() => {
      if (webhook.deleted) throw notFound("webhook", webhook.id);
      this.context.disk.admit("events", message.data.length);
      const queuedAt = this.context.time.now();
      const key = this.parts.keys.take(2, queuedAt);
      const { id, type, createdAt, data } = message;
      this.insert.run(key, webhook.workspace.key, id, type, createdAt, 1, null, null, null, data);
      const origin = { ...message, key, queuedAt, orderingKey: null, deliverAt: null };
      if (typeof result === "string") {
        this.parts.queue.addEnded(key + 1, webhook, origin, {
          test: true,
          status: "skipped",
          reason: result,
          attempts: 0,
        });
      } else {
        const status = succeeded(result.outcome) ? "delivered" : "failed";
        this.parts.queue.addEnded(key + 1, webhook, origin, { test: true, status, reason: null, attempts: 1 });
        this.parts.attempts.add(key + 1, 1, result, false);
      }
      this.parts.filing.noteAdded(1);
      return key + 1;
    });
  }

  private route(workspace: Workspace, events: NewEvent[]): Webhook[][] {
    let deliveries = 0;
    return events.map((event, index) => {
      const webhooks = this.parts.registry.subscribers(workspace, event);
      deliveries += webhooks.length;
      if (index === 0 || deliveries <= MAX_BATCH_DELIVERIES) return webhooks;
      const message = `events would make more than ${MAX_BATCH_DELIVERIES} deliveries, which is the limit for a batch. Split it before events[${index}].`;
      throw new RequestError("too_large", "too_large", message, "events");
    });
  }

  private add(workspace: Workspace, event: NewEvent, webhooks: Webhook[], createdAt: number, now: number): Receipt {
    const { type, orderingKey, deliverAt } = event;
    const id = event.id ?? newEventId();
    const deliveries = webhooks.length;
    const key = this.parts.keys.take(1 + deliveries, now);
    const labels = labelText(event.labels);
    this.insert.run(
      key,
      workspace.key,
      id,
      type,
      createdAt,
      deliveries,
      labels,
      orderingKey,
      deliverAt,
      event.data.bytes,
    );
    const queuedAt = deliverAt === null ? now : Math.max(now, this.context.time.fromWall(deliverAt));
    const origin = { key, id, type, createdAt, data: event.data.bytes, queuedAt, orderingKey, deliverAt };
    let next = key;
    for (const webhook of webhooks) this.parts.queue.add(++next, webhook, origin);
    return { id, type, createdAt, deliveries, duplicate: false };
  }
}
