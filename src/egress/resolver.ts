import { lookup } from "node:dns/promises";
import { availableParallelism } from "node:os";
import type { Resolve } from "./address-policy.ts";
import { unmaskShortage } from "./network-errors.ts";

/** The operating system's resolver, so that /etc/hosts, search domains and mDNS work as they do for other programs. */
export const systemResolve: Resolve = async (name) => {
  try {
    return (await lookup(name, { all: true })).map(({ address }) => address);
  } catch (error) {
    throw unmaskShortage(error);
  }
};

const REMEMBERED_NAMES = 20_000;

/**
 * Shares out look-ups. Each one occupies a thread until DNS answers, so names that have not resolved lately get only
 * half of the threads, and a dead name server cannot hold up the names that work.
 */
export class Resolver {
  private readonly running = new Map<string, Promise<string[]>>();
  private readonly resolvedLastTime = new Map<string, boolean>();
  private readonly waiting = { fresh: [] as (() => void)[], failed: [] as (() => void)[] };
  private freeDoubtfulSlots: number;

  constructor(
    private readonly system: Resolve,
    threads = availableParallelism(),
  ) {
    this.freeDoubtfulSlots = Math.max(1, Math.floor(threads / 2));
  }

  readonly resolve: Resolve = (name) => {
    let result = this.running.get(name);
    if (result === undefined) {
      result = this.run(name).finally(() => this.running.delete(name));
      this.running.set(name, result);
    }
    return result;
  };

  private async run(name: string): Promise<string[]> {
    const history = this.resolvedLastTime.get(name);
    const doubtful = history !== true;
    if (doubtful && this.freeDoubtfulSlots-- <= 0) {
      await new Promise<void>((turn) => this.waiting[history === false ? "failed" : "fresh"].push(turn));
    }
    let resolved = false;
    try {
      const addresses = await this.system(name);
      resolved = true;
      return addresses;
    } finally {
      if (this.resolvedLastTime.size >= REMEMBERED_NAMES) this.resolvedLastTime.clear();
      this.resolvedLastTime.set(name, resolved);
      if (doubtful) {
        this.freeDoubtfulSlots++;
        (this.waiting.fresh.shift() ?? this.waiting.failed.shift())?.();
      }
    }
  }
}
