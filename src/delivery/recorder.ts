import { type Cancel, type Clock, SECOND } from "../core/clock.ts";
import type { AttemptReport } from "../core/delivery.ts";
import { messageOf, RequestError } from "../core/errors.ts";
import type { Logger } from "../core/logger.ts";
import type { Outcomes } from "../store/outcomes.ts";

/**
 * Gets outcomes onto the disk. If the store cannot write, it keeps them and tries again, and the scheduler sends
 * nothing meanwhile: a delivery whose outcome was dropped would be sent over and over.
 */
export class Recorder {
  private gathered: AttemptReport[] = [];
  private urgent = false;
  private refused: AttemptReport[] = [];
  private retrying = 0;
  private cancelRetry: Cancel | null = null;
  private stopped = false;

  constructor(
    private readonly outcomes: Pick<Outcomes, "record">,
    private readonly clock: Clock,
    private readonly log: Logger,
    private readonly onRecorded: (reports: AttemptReport[]) => void,
  ) {}

  get stuck(): boolean {
    return this.refused.length + this.retrying > 0;
  }

  /** `urgent` if the lane cannot go on before the outcome is on disk. */
  add(report: AttemptReport, urgent: boolean): void {
    this.gathered.push(report);
    this.urgent ||= urgent;
  }

  flush(): void {
    if (this.gathered.length === 0) return;
    void this.write(this.gathered, this.urgent);
    this.gathered = [];
    this.urgent = false;
  }

  stop(): void {
    this.stopped = true;
    this.cancelRetry?.();
  }

  private async write(reports: AttemptReport[], urgent: boolean, retry = false): Promise<void> {
    try {
      await this.outcomes.record(reports, !urgent).finally(() => {
        if (retry) this.retrying--;
      });
    } catch (error) {
      if (!(error instanceof RequestError)) this.log.error("Recording attempts failed", { error: messageOf(error) });
      this.refused = this.refused.concat(reports);
      if (!this.stopped) this.cancelRetry ??= this.clock.after(SECOND, () => this.retry());
      return;
    }
    this.onRecorded(reports);
  }

  private retry(): void {
    this.cancelRetry = null;
    this.retrying++;
    void this.write(this.refused.splice(0), true, true);
  }
}
