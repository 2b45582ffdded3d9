import type { Workspace } from "../core/access.ts";
import { Budget } from "../core/budget.ts";
import { RequestError } from "../core/errors.ts";
import { MIB } from "../core/limits.ts";

/** One workspace gets a third of it: 16 MiB, or 4,096 small requests. */
const WAITING_BYTES = 48 * MIB;

/** Bounds the requests that have been taken in and not yet answered, so that overload is refused rather than queued. */
export class WaitingRoom {
  private readonly budget = new Budget(WAITING_BYTES);
  private readonly held = new WeakMap<Workspace, number>();

  enter(workspace: Workspace, bytes: number, first: boolean): void {
    // A request that is partly in is judged by the room that is left, not by what it holds itself.
    if (!this.budget.allows(bytes, first ? (this.held.get(workspace) ?? 0) : 0)) {
      const message =
        "Hookline has more requests waiting than it can hold. Nothing was stored. Send this one again in a second.";
      throw new RequestError("overloaded", "overloaded", message);
    }
    this.charge(workspace, bytes);
  }

  charge(workspace: Workspace, bytes: number): void {
    this.budget.take(bytes);
    this.held.set(workspace, (this.held.get(workspace) ?? 0) + bytes);
  }
}
