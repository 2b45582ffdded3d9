import { useRef, useState } from "preact/hooks";
import { asProblem, type Problem } from "./problem.ts";

export interface Action {
  run(): void;
  busy: boolean;
  problem: Problem | null;
}

/** Something that the user asks for. It runs once at a time, so a double click does not do it twice. */
export function useAction(work: () => Promise<unknown>): Action {
  const [state, setState] = useState<Omit<Action, "run">>({ busy: false, problem: null });
  const running = useRef(false);
  const run = async (): Promise<void> => {
    if (running.current) return;
    running.current = true;
    setState({ busy: true, problem: null });
    const problem = await work().then(() => null, asProblem);
    running.current = false;
    setState({ busy: false, problem });
  };
  return { ...state, run: () => void run() };
}
