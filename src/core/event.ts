export type Labels = Record<string, string>;

/** A JSON value with the exact bytes that it was written in. */
export class RawJson {
  constructor(
    readonly bytes: Uint8Array,
    readonly value: unknown,
  ) {}

  static of(value: unknown): RawJson {
    return new RawJson(Buffer.from(JSON.stringify(value)), value);
  }

  static parse(bytes: Uint8Array): RawJson {
    return new RawJson(bytes, JSON.parse(new TextDecoder().decode(bytes)));
  }
}

export interface NewEvent {
  /** `null` has one made. */
  id: string | null;
  type: string;
  data: RawJson;
  labels: Labels | null;
  orderingKey: string | null;
  deliverAt: number | null;
}

export interface Receipt {
  id: string;
  type: string;
  createdAt: number;
  deliveries: number;
  duplicate: boolean;
}

export interface EventSummary {
  key: number;
  id: string;
  type: string;
  createdAt: number;
  labels: Labels;
  orderingKey: string | null;
  deliverAt: number | null;
  deliveries: number;
}

/** The parts of an event that go on the wire. */
export interface Message {
  id: string;
  type: string;
  createdAt: number;
  data: Uint8Array;
}

export const EVENT_TYPE_STATUSES = ["live", "preview", "deprecated", "reserved"] as const;

export interface EventType {
  readonly name: string;
  readonly description: string | null;
  readonly group: string | null;
  readonly status: (typeof EVENT_TYPE_STATUSES)[number];
  readonly schema: Record<string, unknown> | boolean | null;
  readonly example: RawJson | null;
  readonly builtIn: boolean;
}

export function carriesAll(labels: Labels | null, wanted: Labels): boolean {
  for (const name in wanted) {
    if (labels === null || !Object.hasOwn(labels, name) || labels[name] !== wanted[name]) return false;
  }
  return true;
}
