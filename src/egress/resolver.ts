import { availableParallelism } from "node:os";
import { type Clock, SECOND, waitAtMost } from "../core/clock.ts";
import type { Resolve } from "./address-policy.ts";
import { unmaskShortage } from "./network-errors.ts";

const DIRECT_PATIENCE_MS = SECOND;
const MOST_WAITING = 32;

export interface Backends {
  /** Reads the hosts file and asks DNS itself, so a look-up that hangs holds up nothing. */
  direct: Resolve;
  /** The operating system's resolver. It also knows mDNS and changed name servers, but each look-up takes a thread. */
  system: Resolve;
  threads: number;
}

function lookUpWith(backend: "c-ares" | "system"): Resolve {
  return (name) =>
    Bun.dns.lookup(name, { backend }).then(
      (found) => found.map(({ address }) => address),
      (error) => Promise.reject(unmaskShortage(error)),
    );
}

const BACKENDS: Backends = {
  direct: lookUpWith("c-ares"),
  system: lookUpWith("system"),
  threads: availableParallelism(),
};

/**
 * Resolves names so that dead ones cannot hold up those that work. The system's resolver is asked only when the direct
 * one fails or is slow, and gets half of the threads at most. Look-ups of one name at one time share a result.
 */
export function createResolver(clock: Clock, { direct, system, threads } = BACKENDS): Resolve {
  const running = new Map<string, Promise<string[]>>();
  const waiting: (() => void)[] = [];
  let freeThreads = Math.max(1, Math.floor(threads / 2));

  const askSystem: Resolve = async (name) => {
    if (freeThreads-- <= 0) await new Promise<void>((turn) => waiting.push(turn));
    try {
      return await system(name);
    } finally {
      freeThreads++;
      waiting.shift()?.();
    }
  };

  const lookUp: Resolve = async (name) => {
    const first = direct(name);
    let found: string[] = [];
    const keep = async (): Promise<void> => {
      found = await first.catch(() => []);
    };
    await waitAtMost(clock, DIRECT_PATIENCE_MS, keep());
    if (found.length > 0 || waiting.length >= MOST_WAITING) return first;
    return Promise.any([first, askSystem(name)]).catch(({ errors }: AggregateError) => Promise.reject(errors.at(-1)));
  };

  return (name) => {
    const result = running.get(name) ?? lookUp(name).finally(() => running.delete(name));
    running.set(name, result);
    return result;
  };
}
