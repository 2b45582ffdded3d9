import type { Clock } from "../core/clock.ts";
import { IntakePace } from "./intake-pace.ts";

/** A transaction takes on no further request once it has run this long. */
const GROUP_MS = 5;
const GATHER_TURNS = 4;
/** How long an outcome that nothing waits for may wait to share an fsync. */
const UNHURRIED_MS = 10;

/** The outcomes of attempts go ahead of all requests, as lanes stand still without them. */
export type Urgency = "request" | "outcome" | "unhurried outcome";

export interface Write {
  work: () => unknown;
  resolve: (result: never) => void;
  reject: (error: unknown) => void;
}

/** Decides which writes share a transaction, and when it runs. Its waits are for the event loop, so they use real timers. */
export class WriteQueue {
  readonly pace = new IntakePace(() => this.gatherSoon());
  private readonly requests: Write[] = [];
  private readonly outcomes: Write[] = [];
  private immediate: ReturnType<typeof setImmediate> | null = null;
  private timer: ReturnType<typeof setTimeout> | null = null;

  constructor(
    private readonly clock: Clock,
    private readonly commit: (writes: Iterable<Write>) => void,
  ) {}

  add(write: Write, urgency: Urgency): void {
    (urgency === "request" ? this.requests : this.outcomes).push(write);
    if (urgency === "request" ? !this.pace.resting : urgency === "outcome") this.gatherSoon();
    else if (this.immediate === null && this.outcomes.length > 0) this.timer ??= setTimeout(this.flush, UNHURRIED_MS);
  }

  /** Commits everything now. */
  drain(): void {
    do {
      this.pace.endRest();
      this.flush();
    } while (this.pace.resting || this.requests.length + this.outcomes.length > 0);
  }

  private gatherSoon(): void {
    this.immediate ??= setImmediate(this.gather, 1, 0);
  }

  /** While each turn of the event loop brings more requests, they are worth waiting for. A lone one never waits. */
  private readonly gather = (seen: number, turns: number): void => {
    const count = this.requests.length;
    if (count > seen && turns < GATHER_TURNS) this.immediate = setImmediate(this.gather, count, turns + 1);
    else this.flush();
  };

  private readonly flush = (): void => {
    if (this.immediate !== null) clearImmediate(this.immediate);
    if (this.timer !== null) clearTimeout(this.timer);
    this.immediate = this.timer = null;
    const start = this.clock.monotonic();
    const takesRequests = this.requests.length > 0 && !this.pace.resting;
    if (takesRequests || this.outcomes.length > 0) this.commit(this.draw(takesRequests));
    if (takesRequests) this.pace.endGroup(this.clock.monotonic() - start, this.requests.length > 0);
    // A write that threw has ended its group early.
    if (this.outcomes.length > 0 || (this.requests.length > 0 && !this.pace.resting))
      this.immediate ??= setImmediate(this.flush);
  };

  private *draw(takesRequests: boolean): Generator<Write> {
    for (let write = this.outcomes.shift(); write !== undefined; write = this.outcomes.shift()) yield write;
    const until = this.clock.monotonic() + GROUP_MS;
    while (takesRequests && this.requests.length > 0) {
      yield this.requests.shift() as Write;
      if (this.pace.groupIsFull || this.clock.monotonic() > until) return;
    }
  }
}
