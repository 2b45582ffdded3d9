import type { Clock } from "../core/clock.ts";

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
  private readonly requests: Write[] = [];
  private readonly outcomes: Write[] = [];
  private restUntil = Number.NEGATIVE_INFINITY;
  private immediate: ReturnType<typeof setImmediate> | null = null;
  private timer: ReturnType<typeof setTimeout> | null = null;

  constructor(
    private readonly clock: Clock,
    private readonly commit: (writes: Iterable<Write>) => void,
  ) {}

  add(write: Write, urgency: Urgency): void {
    (urgency === "request" ? this.requests : this.outcomes).push(write);
    if (urgency !== "unhurried outcome") this.immediate ??= setImmediate(this.gather, 1, 0);
    else if (this.immediate === null) this.timer ??= setTimeout(this.flush, UNHURRIED_MS);
  }

  /** Commits everything now. */
  drain(): void {
    do {
      this.restUntil = Number.NEGATIVE_INFINITY;
      this.flush();
    } while (this.requests.length + this.outcomes.length > 0);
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
    const resting = start < this.restUntil;
    const delivering = this.outcomes.length > 0;
    if (delivering || (!resting && this.requests.length > 0)) this.commit(this.draw(resting));
    // A write that threw has ended its group early.
    if (this.outcomes.length > 0) this.immediate ??= setImmediate(this.flush);
    if (this.requests.length === 0) return;
    // More is being published than one turn can store. Deliveries get as much time again, or they would never catch up.
    const end = this.clock.monotonic();
    if (delivering && !resting) this.restUntil = end + (end - start);
    if (this.restUntil > end) this.timer ??= setTimeout(this.flush, this.restUntil - end);
    else this.immediate ??= setImmediate(this.flush);
  };

  private *draw(resting: boolean): Generator<Write> {
    for (let write = this.outcomes.shift(); write !== undefined; write = this.outcomes.shift()) yield write;
    const until = this.clock.monotonic() + GROUP_MS;
    while (!resting && this.requests.length > 0) {
      yield this.requests.shift() as Write;
      if (this.clock.monotonic() > until) return;
    }
  }
}
