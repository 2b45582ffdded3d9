import type { Workspace } from "../core/access.ts";
import { invalidField, RequestError } from "../core/errors.ts";
import type { Labels, NewEvent, RawJson, Receipt } from "../core/event.ts";
import { TEST_EVENT_PREFIX } from "../core/ids.ts";
import { parseOptionalTime } from "../core/time.ts";
import type { Store } from "../store/store.ts";
import type { Catalogue } from "./catalogue.ts";

export interface EventInput {
  type: string;
  data: RawJson;
  id?: string | null;
  labels?: Labels | null;
  ordering_key?: string | null;
  deliver_at?: string | null;
}

export function checkPayloadSize(data: RawJson, maxBytes: number): void {
  if (data.bytes.length <= maxBytes) return;
  const message = `data is ${data.bytes.length} bytes, and the limit is ${maxBytes}. Send less, or raise HOOKLINE_MAX_EVENT_BYTES.`;
  throw new RequestError("too_large", "too_large", message, "data");
}

/** Applies the checks that need neither the settings nor the catalogue. */
export function toNewEvent({ type, data, id = null, labels = null, ordering_key, deliver_at }: EventInput): NewEvent {
  if (id?.startsWith(TEST_EVENT_PREFIX)) {
    throw invalidField(
      "id",
      `must not start with "${TEST_EVENT_PREFIX}", which marks test deliveries. Choose another.`,
    );
  }
  // Half of a surrogate pair would not come back from the database as it went in.
  const orderingKey = ordering_key?.toWellFormed() || null;
  return { id, type, data, labels, orderingKey, deliverAt: parseOptionalTime(deliver_at, "deliver_at") };
}

function alone(error: RequestError): RequestError {
  return error;
}

function inBatch(error: RequestError, index: number): RequestError {
  return error.within(`events[${index}]`);
}

export class Publishing {
  constructor(
    private readonly intake: Store["intake"],
    private readonly catalogue: Catalogue,
    private readonly maxEventBytes: number,
  ) {}

  /** Resolves once the event and its deliveries are on disk. */
  async publish(workspace: Workspace, input: EventInput): Promise<Receipt> {
    return (await this.intake.accept(workspace, [this.check(input)], alone))[0] as Receipt;
  }

  /** All or nothing. An error names the index. */
  publishBatch(workspace: Workspace, inputs: EventInput[]): Promise<Receipt[]> {
    const events = inputs.map((input, index) => {
      try {
        return this.check(input);
      } catch (error) {
        throw error instanceof RequestError ? inBatch(error, index) : error;
      }
    });
    return this.intake.accept(workspace, events, inBatch);
  }

  private check(input: EventInput): NewEvent {
    const event = toNewEvent(input);
    checkPayloadSize(event.data, this.maxEventBytes);
    this.catalogue.checkPublishable(event.type, event.data);
    return event;
  }
}
