import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { fullTime, relativeTime } from "../text/times.ts";

/** A time as its distance from now, which it keeps current. With `full`, the date and clock time come first. */
export function Time({ at, full }: { at: string; full?: boolean }): VNode {
  const [tick, setTick] = useState(0);
  useEffect(() => {
    const near = Math.abs(Date.parse(at) - Date.now()) < 90_000;
    const timer = setTimeout(() => setTick(tick + 1), near ? 1000 : 30_000);
    return () => clearTimeout(timer);
  }, [at, tick]);
  const relative = relativeTime(at, Date.now());
  return (
    <time dateTime={at} title={full ? at : fullTime(at)}>
      {full ? `${fullTime(at)} (${relative})` : relative}
    </time>
  );
}
