import { invalidField, messageOf, RequestError } from "./errors.ts";
import { RawJson } from "./event.ts";
import { MAX_JSON_DEPTH } from "./limits.ts";

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const COMMA = 0x2c;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;
const OPEN_ARRAY = 0x5b;
const CLOSE_ARRAY = 0x5d;
const SPACE = 0x20;

/** The field whose exact bytes are wanted: in the top object, or in each object of the top object's `list`. */
export interface RawField {
  name: string;
  list?: string;
}

/** Walks text that `JSON.parse` has accepted, so it checks nothing but depth and repeated fields. */
class Walker {
  private at = 0;

  constructor(private readonly bytes: Buffer) {}

  /** Replaces the raw field in `value`, the parsed form of the object that starts here, with a `RawJson`. */
  object(value: unknown, raw: RawField | null, path: string): void {
    if (this.peek() !== OPEN_OBJECT) {
      this.skipValue(path === "" ? "body" : path.slice(0, -1));
      return;
    }
    const object = value as Record<string, unknown>;
    const names: string[] = [];
    this.at++;
    while (this.nextItem(CLOSE_OBJECT)) {
      const name = this.name();
      if (names.includes(name)) throw invalidField(path + name, "is given twice. Give it once.", "invalid_json");
      // No request has this many fields, so the list stays short and the schema check refuses the rest.
      if (names.length < 64) names.push(name);
      const first = this.peek();
      const start = this.at;
      const content = object[name];
      if (raw !== null && name === raw.list && first === OPEN_ARRAY && Array.isArray(content)) {
        this.list(content, { name: raw.name }, name);
      } else {
        this.skipValue(path + name);
        if (raw?.list === undefined && name === raw?.name) {
          object[name] = new RawJson(this.bytes.subarray(start, this.at), content);
        }
      }
    }
  }

  private list(items: unknown[], raw: RawField, name: string): void {
    this.at++;
    for (let index = 0; this.nextItem(CLOSE_ARRAY); index++) {
      // The parsed list differs from this text only if the list is given twice, which the caller is about to find.
      const item = items[index];
      this.object(typeof item === "object" && item !== null ? item : {}, raw, `${name}[${index}].`);
    }
  }

  private peek(): number | undefined {
    while ((this.bytes[this.at] ?? 0xff) <= SPACE) this.at++;
    return this.bytes[this.at];
  }

  private nextItem(closer: number): boolean {
    const next = this.peek();
    if (next === closer || next === COMMA) this.at++;
    return next !== closer;
  }

  /** Reads a field's name and the colon after it. */
  private name(): string {
    this.peek();
    const start = this.at;
    this.at = this.stringEnd(start);
    const text = this.bytes.toString("utf8", start + 1, this.at - 1);
    this.peek();
    this.at++;
    return text.includes("\\") ? JSON.parse(`"${text}"`) : text;
  }

  private stringEnd(start: number): number {
    const { bytes } = this;
    let at = start + 1;
    for (let byte = bytes[at]; byte !== QUOTE; byte = bytes[at]) at += byte === BACKSLASH ? 2 : 1;
    return at + 1;
  }

  private skipValue(field: string): void {
    const { bytes } = this;
    let { at } = this;
    let depth = 0;
    while (at < bytes.length) {
      const byte = bytes[at] as number;
      if (byte === QUOTE) {
        at = this.stringEnd(at);
        continue;
      }
      if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) {
        if (++depth > MAX_JSON_DEPTH) {
          throw invalidField(field, `nests deeper than ${MAX_JSON_DEPTH} levels. Flatten it.`, "too_deep");
        }
      } else if (byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) {
        if (depth-- === 0) break;
      } else if (depth === 0 && (byte === COMMA || byte <= SPACE)) break;
      at++;
    }
    this.at = at;
  }
}

/** Parses UTF-8 JSON. The `raw` field comes back as a `RawJson`, with the bytes exactly as they were written. */
export function parseDocument(utf8: Uint8Array, raw: RawField | null): unknown {
  const bytes = Buffer.from(utf8.buffer, utf8.byteOffset, utf8.length);
  let value: unknown;
  try {
    value = JSON.parse(bytes.toString());
  } catch (error) {
    const reason = messageOf(error).replace("JSON Parse error: ", "").slice(0, 120);
    const message = `The text is not valid JSON (${reason}). Check its quotes and commas, and your shell's quoting.`;
    throw new RequestError("invalid", "invalid_json", message);
  }
  new Walker(bytes).object(value, raw, "");
  return value;
}
