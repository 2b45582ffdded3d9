import { Budget } from "../core/budget.ts";
import { type Clock, MINUTE, SECOND } from "../core/clock.ts";
import type { AttemptReport, Job } from "../core/delivery.ts";
import { messageOf } from "../core/errors.ts";
import { MIB } from "../core/limits.ts";
import type { Logger } from "../core/logger.ts";
import { succeeded } from "../core/outcome.ts";
import type { Store } from "../store/store.ts";
import type { Lane } from "./lane.ts";
import type { Recorder } from "./recorder.ts";
import type { Sender } from "./sender.ts";

/** For payloads too large to come with their job. Small ones are bounded by the sockets. */
const BYTES_IN_FLIGHT = 24 * MIB;

export interface DispatcherParts {
  store: Pick<Store, "outbox" | "outcomes">;
  sender: Pick<Sender, "send">;
  recorder: Recorder;
  clock: Clock;
  log: Logger;
  maxSockets: number;
  /** A lane has a slot free again. */
  onReleased: (lane: Lane) => void;
  onAttempt: (report: AttemptReport) => void;
}

/** Runs attempts within the overall budgets, and hands their outcomes to the recorder. */
export class Dispatcher {
  private readonly sockets: Budget;
  private readonly bytes = new Budget(BYTES_IN_FLIGHT);
  private complainedAt = Number.NEGATIVE_INFINITY;
  private abandoned = false;

  constructor(private readonly parts: DispatcherParts) {
    this.sockets = new Budget(parts.maxSockets);
  }

  /** Whether the budgets have room for another request on this lane, with a large payload of `bytes`. */
  admits(lane: Lane, bytes = 0): boolean {
    return this.sockets.allows(1, lane.sending, lane.troubled) && this.bytes.allows(bytes, lane.bytes, lane.troubled);
  }

  /** Starts an attempt if the budgets allow it. */
  start(lane: Lane, job: Job, probe: boolean): boolean {
    const bytes = job.data === null ? job.size : 0;
    if (!this.admits(lane, bytes)) return false;
    lane.inHand.set(job.key, job.turnKey);
    void this.run(lane, job, bytes, probe);
    return true;
  }

  /** Attempts that end from now on are not recorded, so the next start sends them again under the same number. */
  abandon(): void {
    this.abandoned = true;
  }

  private async run(lane: Lane, job: Job, bytes: number, probe: boolean): Promise<void> {
    const { store, sender, recorder, clock } = this.parts;
    const { webhook, troubled } = lane;
    this.hold(lane, 1, bytes, troubled);
    let report: AttemptReport | null = null;
    try {
      // The clock was set back after this was scheduled.
      if (job.deliverAt !== null && job.deliverAt > clock.now()) {
        await store.outcomes.postpone(webhook, job.key, job.deliverAt);
      } else {
        lane.noteSend(clock.monotonic());
        const data = job.data ?? (await store.outbox.payload(job));
        const number = job.attemptCount + 1;
        const { eventId: id, eventType, createdAt, key: deliveryKey } = job;
        const result = data && (await sender.send(webhook, { id, type: eventType, createdAt, data }, number));
        if (result !== null && "outcome" in result) {
          const { startedAt, durationMs, outcome } = result;
          report = { startedAt, durationMs, outcome, webhook, deliveryKey, eventType, number, probe };
        } else if (result !== null) this.rest(lane, result.error);
      }
    } catch (error) {
      this.rest(lane, messageOf(error));
    }
    this.hold(lane, -1, -bytes, troubled);
    if (report === null || this.abandoned) {
      lane.inHand.delete(job.key);
      lane.dueAt = 0;
    } else {
      const ok = succeeded(report.outcome);
      if (!ok) lane.unsettled++;
      lane.noteOutcome(report.outcome);
      recorder.add(report, !ok || probe || webhook.settings.ordered);
      this.parts.onAttempt(report);
    }
    this.parts.onReleased(lane);
  }

  private hold(lane: Lane, sockets: number, bytes: number, troubled: boolean): void {
    lane.sending += sockets;
    lane.bytes += bytes;
    this.sockets.take(sockets, troubled);
    this.bytes.take(bytes, troubled);
  }

  /** Hookline itself could not send. The delivery stays due, nobody is charged, and the lane waits a moment. */
  private rest(lane: Lane, cause: string): void {
    const now = this.parts.clock.monotonic();
    lane.restUntil = now + SECOND;
    if (now - this.complainedAt < MINUTE || this.abandoned) return;
    this.complainedAt = now;
    const hint = /^E[MN]FILE$/.test(cause) ? "Raise the limit on open files (ulimit -n, or LimitNOFILE)." : null;
    this.parts.log.error("Deliveries are waiting because Hookline cannot send", { cause, hint });
  }
}
