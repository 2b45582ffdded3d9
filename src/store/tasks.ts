import { eq, gt } from "drizzle-orm";
import type { Workspace } from "../core/access.ts";
import type { Webhook } from "../core/webhook.ts";
import type { Context } from "./context.ts";
import type { Filing } from "./filing.ts";
import type { Queue } from "./queue.ts";
import type { Registry } from "./registry.ts";
import { tasks } from "./schema.ts";
import type { Task, TaskSlices } from "./task-slices.ts";

/** The durable list of sliced work. One subject's tasks run in the order they came; subjects take turns. */
export class Tasks {
  private lastServed = 0;

  constructor(
    private readonly context: Context,
    private readonly registry: Registry,
    private readonly queue: Queue,
    private readonly slices: TaskSlices,
    private readonly filing: Filing,
  ) {
    for (const { subject } of context.db.selectDistinct({ subject: tasks.subject }).from(tasks).all()) {
      const webhook = registry.webhooks.get(subject);
      if (webhook !== undefined) webhook.rearranging = this.blocks(webhook);
    }
  }

  of(webhook: Webhook): Task[] {
    return this.rowsOf(webhook.key).map(({ task }) => JSON.parse(task));
  }

  /** Within a transaction. The first slice runs at once if it can, so small jobs are done when the call returns. */
  start(owner: Webhook | Workspace, task: Task): void {
    const { db, commits, signals } = this.context;
    // Slices find their rows through the log's indexes.
    this.filing.fileAll();
    const subject = "health" in owner ? owner.key : -owner.key;
    const rest = this.rowsOf(subject).length === 0 ? this.slice(subject, task) : task;
    if (rest !== null) {
      db.insert(tasks)
        .values({ subject, task: JSON.stringify(rest) })
        .run();
      commits.onCommit(() => signals.taskQueued());
    }
    this.refresh(subject);
  }

  /** Within a transaction: drops a webhook's tasks, to make way for one that empties its queue. */
  cancel(webhook: Webhook): void {
    this.context.db.delete(tasks).where(eq(tasks.subject, webhook.key)).run();
  }

  /** Runs one slice of one task. Returns false if there is none. */
  async runSlice(): Promise<boolean> {
    if (this.nextSubject(0) === undefined) return false;
    await this.context.commits.write(() => this.advance());
    return true;
  }

  private advance(): void {
    const { db } = this.context;
    const turn = this.nextSubject(this.lastServed) ?? this.nextSubject(0);
    const [row] = turn === undefined ? [] : this.rowsOf(turn.subject);
    if (turn === undefined || row === undefined) return;
    this.lastServed = turn.key;
    const rest = this.slice(row.subject, JSON.parse(row.task));
    if (rest === null) db.delete(tasks).where(eq(tasks.key, row.key)).run();
    else
      db.update(tasks)
        .set({ task: JSON.stringify(rest) })
        .where(eq(tasks.key, row.key))
        .run();
    this.refresh(row.subject);
  }

  private slice(subject: number, task: Task): Task | null {
    if (task.kind === "purge") return this.slices.purge(-subject);
    if (task.kind === "discard") return this.slices.discard(subject);
    const webhook = this.registry.webhooks.get(subject);
    return webhook === undefined ? null : this.slices.forWebhook(webhook, task);
  }

  /** Until all of a recovery is back in an ordered queue, it is not known which delivery comes first. */
  private blocks(webhook: Webhook): boolean {
    return this.of(webhook).some((task) => task.kind !== "recover" || webhook.settings.ordered);
  }

  private refresh(subject: number): void {
    const webhook = this.registry.webhooks.get(subject);
    if (webhook === undefined) return;
    this.context.commits.assign(webhook, { rearranging: this.blocks(webhook) });
    if (!webhook.rearranging) this.queue.announce(webhook, 0);
  }

  private nextSubject(after: number): { key: number; subject: number } | undefined {
    const { key, subject } = tasks;
    return this.context.db.select({ key, subject }).from(tasks).where(gt(key, after)).orderBy(key).limit(1).get();
  }

  private rowsOf(subject: number): (typeof tasks.$inferSelect)[] {
    return this.context.db.select().from(tasks).where(eq(tasks.subject, subject)).orderBy(tasks.key).all();
  }
}
