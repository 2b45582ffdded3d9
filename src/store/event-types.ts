import { eq } from "drizzle-orm";
import type { Actor } from "../core/access.ts";
import { BUILT_IN_EVENT_TYPES } from "../core/built-in-events.ts";
import { notFound } from "../core/errors.ts";
import { type EventType, RawJson } from "../core/event.ts";
import type { AuditLog } from "./audit-log.ts";
import type { Context } from "./context.ts";
import { eventTypes } from "./schema.ts";

/** The catalogue, which all workspaces share. It is kept in memory, as every publish looks into it. */
export class EventTypes {
  private readonly byName = new Map(BUILT_IN_EVENT_TYPES);

  constructor(
    private readonly context: Context,
    private readonly audit: AuditLog,
  ) {
    for (const row of context.db.select().from(eventTypes).all()) {
      this.byName.set(row.name, { ...row, example: row.example && new RawJson(row.example), builtIn: false });
    }
  }

  get(name: string): EventType | null {
    return this.byName.get(name) ?? null;
  }

  /** Sorted by name. */
  all(): EventType[] {
    return [...this.byName.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  put(actor: Actor, type: EventType): Promise<void> {
    const { db, commits } = this.context;
    const { name, description, group, status, schema } = type;
    const set = { description, group, status, schema, example: type.example && Buffer.from(type.example.bytes) };
    return commits.write(() => {
      db.insert(eventTypes)
        .values({ name, ...set })
        .onConflictDoUpdate({ target: eventTypes.name, set })
        .run();
      commits.put(this.byName, name, type);
      this.audit.note(actor, "event_type.saved", null, name);
    });
  }

  delete(actor: Actor, name: string): Promise<void> {
    const { db, commits } = this.context;
    return commits.write(() => {
      if (!this.byName.has(name)) throw notFound("event type", name);
      db.delete(eventTypes).where(eq(eventTypes.name, name)).run();
      commits.put(this.byName, name, undefined);
      this.audit.note(actor, "event_type.deleted", null, name);
    });
  }
}
