import type { Cancel, Clock } from "../core/clock.ts";

export class DeadlinePassed extends Error {}

/** The time limit of one attempt. Its steps run one after another, and the running one says how to interrupt it. */
export class Deadline {
  passed = false;
  interrupt: (() => void) | null = null;
  readonly cancel: Cancel;

  constructor(
    clock: Clock,
    readonly ms: number,
  ) {
    this.cancel = clock.after(ms, () => {
      this.passed = true;
      this.interrupt?.();
    });
  }

  /** Stops waiting for work that cannot be interrupted. */
  race<T>(work: Promise<T>, doing: string): Promise<T> {
    return new Promise((resolve, reject) => {
      this.interrupt = () => reject(new DeadlinePassed(doing));
      work.then(resolve, reject);
      if (this.passed) this.interrupt();
    });
  }
}
