import type { Static, TObject } from "@sinclair/typebox";
import type { Workspace } from "../core/access.ts";
import { Budget } from "../core/budget.ts";
import { RequestError } from "../core/errors.ts";
import { parseDocument } from "../core/json-document.ts";
import { KIB, MIB } from "../core/limits.ts";
import { toUtf8 } from "../core/text-encoding.ts";
import type { BodySpec } from "./route.ts";
import { validate } from "./validation.ts";

const DEFAULT_MAX_BYTES = 512 * KIB;
/** One workspace gets a third of it: 16 MiB, or 4,096 small requests. */
const WAITING_BYTES = 48 * MIB;
const LEAST_CHARGE = 4 * KIB;

/** Bounds the requests that have been taken in and not yet answered, so that overload is refused rather than queued. */
export class WaitingRoom {
  private readonly budget = new Budget(WAITING_BYTES);
  private readonly held = new WeakMap<Workspace, number>();

  enter(workspace: Workspace, bytes: number, first: boolean): void {
    // A request that is partly in is judged by the room that is left, not by what it holds itself.
    if (!this.budget.allows(bytes, first ? (this.held.get(workspace) ?? 0) : 0)) {
      const message =
        "Hookline has more requests waiting than it can hold. Nothing was stored. Send this one again in a second.";
      throw new RequestError("overloaded", "overloaded", message);
    }
    this.charge(workspace, bytes);
  }

  charge(workspace: Workspace, bytes: number): void {
    this.budget.take(bytes);
    this.held.set(workspace, (this.held.get(workspace) ?? 0) + bytes);
  }
}

function tooLarge(maxBytes: number): RequestError {
  const message = `The body is larger than this route's limit of ${maxBytes} bytes. Send less. For events, HOOKLINE_MAX_EVENT_BYTES sets the limit.`;
  return new RequestError("too_large", "too_large", message);
}

function cutShort(): RequestError {
  return new RequestError("invalid", "incomplete_body", "The body ended before it was complete. Send it again.");
}

/** One request's body, with its place in the waiting room. */
export class BodyReader {
  private charged = 0;

  constructor(
    private readonly room: WaitingRoom,
    private readonly workspace: Workspace,
    private readonly request: Request,
  ) {}

  /** Reads JSON, whatever the content type says. An empty body is `{}`. */
  async read(spec: BodySpec<TObject>): Promise<Static<TObject>> {
    const { headers } = this.request;
    const maxBytes = spec.maxBytes ?? DEFAULT_MAX_BYTES;
    if ((headers.get("content-encoding") ?? "identity") !== "identity") {
      throw new RequestError(
        "invalid",
        "invalid_encoding",
        "Compressed bodies are not read. Send it without Content-Encoding.",
      );
    }
    const declared = headers.has("transfer-encoding") ? null : Number(headers.get("content-length"));
    if (declared !== null && declared > maxBytes) throw tooLarge(maxBytes);
    this.charge(Math.max(declared ?? 0, LEAST_CHARGE));
    let bytes: Uint8Array;
    try {
      bytes = await (declared === null ? this.readChunks(maxBytes) : this.request.bytes());
    } catch (error) {
      throw error instanceof RequestError ? error : cutShort();
    }
    const charset = /charset\s*=\s*"?([^\s";]+)/i.exec(headers.get("content-type") ?? "")?.[1] ?? null;
    const utf8 = toUtf8(bytes, charset);
    const value = utf8.length === 0 ? {} : parseDocument(utf8, spec.raw ?? null);
    if (typeof value === "object" && value !== null) {
      for (const name of spec.ignored ?? []) Reflect.deleteProperty(value, name);
    }
    return validate(spec.schema, value);
  }

  release(): void {
    this.room.charge(this.workspace, -this.charged);
  }

  private charge(bytes: number): void {
    this.room.enter(this.workspace, bytes, this.charged === 0);
    this.charged += bytes;
  }

  private async readChunks(maxBytes: number): Promise<Uint8Array> {
    const chunks: Uint8Array[] = [];
    let size = 0;
    for await (const chunk of this.request.body ?? []) {
      size += chunk.length;
      if (size > maxBytes) throw tooLarge(maxBytes);
      this.charge(chunk.length);
      chunks.push(chunk);
    }
    return Buffer.concat(chunks);
  }
}
