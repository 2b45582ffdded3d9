import type { Config } from "../config.ts";
import { type Clock, SECOND } from "../core/clock.ts";
import type { Logger } from "../core/logger.ts";
import { Worker } from "../core/worker.ts";
import type { Store } from "../store/store.ts";
import type { Metrics } from "./metrics.ts";

export interface UpkeepParts {
  config: Config;
  store: Store;
  clock: Clock;
  log: Logger;
  metrics: Metrics;
}

export interface Upkeep {
  /** Whether a job is at work right now. */
  readonly busy: boolean;
  stop(): Promise<void>;
}

/** Starts the background work that is neither delivering nor mailing. */
export function startUpkeep({ store, clock, log }: UpkeepParts): Upkeep {
  const tasks = new Worker("A sliced task", clock, log, async () => ((await store.tasks.runSlice()) ? 0 : null));
  // Saving is also the write that finds out when a full disk has room again.
  const totals = new Worker("Saving the totals", clock, log, async () => {
    if (store.tallies.hasUnsaved || store.writeFailure() !== null) await store.tallies.save();
    return SECOND;
  });
  const workers = [tasks, totals];
  store.signals.taskQueued = tasks.wake;
  for (const worker of workers) worker.wake();
  return {
    get busy() {
      return workers.some((worker) => worker.busy);
    },
    async stop() {
      await Promise.all(workers.map((worker) => worker.stop()));
    },
  };
}
