import { useEffect, useRef, useState } from "preact/hooks";
import { asProblem, type Problem } from "./problem.ts";

const LONGEST_PAUSE_MS = 60_000;

export interface Query<T> {
  /** The latest answer. It stays while the next one loads, and through a refresh that fails. */
  data: T | undefined;
  problem: Problem | null;
  /** The inputs have changed, and `data` and `problem` still belong to the earlier ones. */
  superseded: boolean;
  reload(): Promise<void>;
}

interface Answer<T> extends Pick<Query<T>, "data" | "problem"> {
  inputs: unknown[];
}

/** Milliseconds until the next refresh, or `null` for none. */
type Pace<T> = number | null | ((data: T) => number | null);

/**
 * Loads now and whenever `inputs` change, and refreshes at `pace`, but never while the tab is hidden. When `pace`
 * turns `null`, the answer stays as it is.
 */
export function useQuery<T>(load: () => Promise<T>, inputs: unknown[], pace: Pace<T> = null): Query<T> {
  const [answer, setAnswer] = useState<Answer<T>>({ data: undefined, problem: null, inputs });
  const reload = useRef(async () => {});
  const latestPace = useRef(pace);
  latestPace.current = pace;

  useEffect(() => {
    let timer: number | undefined;
    let round = 0;
    let failures = 0;
    let overdue = false;
    let data: T | undefined;

    const schedule = (): void => {
      const pace = latestPace.current;
      const wait = typeof pace === "function" ? (data === undefined ? null : pace(data)) : pace;
      if (wait === null) return;
      timer = window.setTimeout(
        () => {
          overdue = true;
          catchUp();
        },
        Math.min(wait * 2 ** failures, LONGEST_PAUSE_MS),
      );
    };
    const run = async (unasked = false): Promise<void> => {
      const mine = ++round;
      overdue = false;
      clearTimeout(timer);
      const outcome = await load().then(
        (loaded) => ({ data: loaded, problem: null }),
        (error: unknown) => ({ data, problem: asProblem(error) }),
      );
      if (mine !== round || (unasked && latestPace.current === null)) return;
      const { problem } = outcome;
      const gone = problem?.status === 404;
      data = gone ? undefined : outcome.data;
      failures = problem === null ? 0 : failures + 1;
      setAnswer({ data, problem, inputs });
      if (!gone && problem?.status !== 400) schedule();
    };
    const catchUp = (): void => {
      if (overdue && !document.hidden && latestPace.current !== null) void run(true);
    };

    reload.current = () => run();
    void run();
    document.addEventListener("visibilitychange", catchUp);
    return () => {
      round++;
      reload.current = async () => {};
      clearTimeout(timer);
      document.removeEventListener("visibilitychange", catchUp);
    };
  }, inputs);

  const superseded = inputs.some((input, index) => input !== answer.inputs[index]);
  return { data: answer.data, problem: answer.problem, superseded, reload: () => reload.current() };
}
