/** Upper bounds of the latency histogram, in milliseconds. The stored tallies depend on them: only ever append. */
export const LATENCY_BOUNDS = [
  1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 75, 100, 150, 200, 300, 500, 750, 1000, 1500, 2000, 3000, 5000, 7500, 10_000,
  15_000, 30_000, 60_000,
];

export const COUNTERS = ["events", "delivered", "failed", "skipped", "attempts", "failedAttempts", "totalMs"] as const;

/** Running totals for one webhook or workspace over a stretch of time. */
export type Tally = Record<(typeof COUNTERS)[number], number> & {
  latency: number[];
  backlogBefore: number;
  backlogAfter: number;
};

export function emptyTally(backlog: number): Tally {
  return {
    events: 0,
    delivered: 0,
    failed: 0,
    skipped: 0,
    attempts: 0,
    failedAttempts: 0,
    totalMs: 0,
    latency: [],
    backlogBefore: backlog,
    backlogAfter: backlog,
  };
}

export function countAttempt(tally: Tally, durationMs: number, success: boolean): void {
  tally.attempts++;
  if (!success) tally.failedAttempts++;
  tally.totalMs += durationMs;
  let bucket = 0;
  while (bucket < LATENCY_BOUNDS.length - 1 && durationMs > (LATENCY_BOUNDS[bucket] ?? 0)) bucket++;
  while (tally.latency.length <= bucket) tally.latency.push(0);
  tally.latency[bucket] = (tally.latency[bucket] ?? 0) + 1;
}

/** The sum of a tally and the one that follows it. */
export function joinTallies(earlier: Tally | undefined, later: Tally): Tally {
  if (earlier === undefined) return later;
  const length = Math.max(earlier.latency.length, later.latency.length);
  const latency = Array.from({ length }, (_, bucket) => (earlier.latency[bucket] ?? 0) + (later.latency[bucket] ?? 0));
  const sum = { ...earlier, latency, backlogAfter: later.backlogAfter };
  for (const counter of COUNTERS) sum[counter] += later[counter];
  return sum;
}

/** Estimates a latency quantile by interpolating within its bucket; `null` without attempts. */
export function latencyQuantile(tally: Tally, quantile: number): number | null {
  let rank = quantile * tally.attempts;
  for (const [bucket, count] of tally.latency.entries()) {
    if (count > 0 && rank <= count) {
      const low = LATENCY_BOUNDS[bucket - 1] ?? 0;
      return Math.round((low + ((LATENCY_BOUNDS[bucket] ?? low) - low) * (rank / count)) * 10) / 10;
    }
    rank -= count;
  }
  return null;
}
