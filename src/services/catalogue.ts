import type { Actor } from "../core/access.ts";
import { BUILT_IN_EVENT_TYPES, HEALTH_EVENT_TYPES, TEST_EVENT_TYPE } from "../core/built-in-events.ts";
import { invalidField, notFound, quote, RequestError } from "../core/errors.ts";
import type { EventType, RawJson } from "../core/event.ts";
import { type Format, nameOnWire } from "../core/format.ts";
import { matchingPatterns } from "../core/routing.ts";
import { BUILT_IN_FORMATS } from "../formats/built-in.ts";
import type { Store } from "../store/store.ts";
import { type Check, compileSchema } from "./json-schema.ts";

export type EventTypeInput = Partial<Pick<EventType, "description" | "group" | "status" | "schema">> & {
  example?: RawJson;
};

/** A caller could pass these off as a test, or as a health event under its own name or a built-in format's. */
const HOOKLINES_ALONE = new Set([
  TEST_EVENT_TYPE,
  ...HEALTH_EVENT_TYPES,
  ...BUILT_IN_FORMATS.flatMap(({ record }) => Object.values(record.renamed_events)),
]);

function notInCatalogue(field: string, name: string): RequestError {
  const problem = `${quote(name)} matches nothing in the catalogue, and HOOKLINE_STRICT_EVENT_TYPES is on.`;
  return invalidField(
    field,
    `${problem} Check the spelling, or add it with PUT /v1/event-types/NAME.`,
    "unknown_event_type",
  );
}

export class Catalogue {
  private readonly checks = new WeakMap<EventType, Check>();

  constructor(
    private readonly types: Store["eventTypes"],
    private readonly strict: boolean,
  ) {}

  /** Compiles the stored schemas, so that publishing never has to wait for one. */
  async load(): Promise<void> {
    for (const type of this.types.all()) await this.compile(type);
  }

  list(filter: { group?: string; status?: string }): EventType[] {
    return this.types
      .all()
      .filter((type) => type.group === (filter.group ?? type.group) && type.status === (filter.status ?? type.status));
  }

  find(name: string): EventType | null {
    return this.types.get(name);
  }

  get(name: string): EventType {
    const type = this.find(name);
    if (type === null) throw notFound("event type", name);
    return type;
  }

  async put(actor: Actor, name: string, input: EventTypeInput): Promise<EventType> {
    refuseBuiltIn(name);
    const { description = null, group = null, status = "live", schema = null } = input;
    const example = input.example === undefined || input.example.value === null ? null : input.example;
    const type = { name, description, group, status, schema, example, builtIn: false };
    await this.compile(type);
    if (example !== null) this.checks.get(type)?.(example.value, "example");
    await this.types.put(actor, type);
    return type;
  }

  async delete(actor: Actor, name: string): Promise<void> {
    refuseBuiltIn(name);
    await this.types.delete(actor, name);
  }

  checkPublishable(name: string, data: RawJson): void {
    if (HOOKLINES_ALONE.has(name)) {
      throw invalidField(
        "type",
        `${quote(name)} is emitted by Hookline alone. Choose another type.`,
        "reserved_event_type",
      );
    }
    const type = this.find(name);
    if (type === null && this.strict) throw notInCatalogue("type", name);
    if (type?.status === "reserved") {
      const problem = `${quote(name)} is reserved: it can be subscribed to and tested, not published. Make it live first.`;
      throw invalidField("type", problem, "reserved_event_type");
    }
    if (type !== null) this.checks.get(type)?.(data.value, "data");
  }

  checkTestable(name: string, data: RawJson | undefined): void {
    const type = this.find(name);
    if (type === null && this.strict && name !== TEST_EVENT_TYPE) throw notInCatalogue("event_type", name);
    if (type !== null && data !== undefined) this.checks.get(type)?.(data.value, "data");
  }

  /** In strict mode, each subscription that a webhook does not have already must match some known type. */
  checkSubscriptions(patterns: string[], existing: string[], { record }: Format): void {
    if (!this.strict) return;
    const names = this.types.all().flatMap(({ name }) => [name, nameOnWire(record, name)]);
    const known = new Set([...existing, "*", ...names.flatMap((name) => matchingPatterns(name))]);
    const index = patterns.findIndex((pattern) => !known.has(pattern));
    if (index !== -1) throw notInCatalogue(`events[${index}]`, patterns[index] ?? "");
  }

  private async compile(type: EventType): Promise<void> {
    if (type.schema !== null) this.checks.set(type, await compileSchema(type.schema, type.name));
  }
}

function refuseBuiltIn(name: string): void {
  if (!BUILT_IN_EVENT_TYPES.has(name) && !HOOKLINES_ALONE.has(name)) return;
  throw new RequestError("conflict", "built_in", `${quote(name)} is built in, and cannot be changed or deleted.`);
}
