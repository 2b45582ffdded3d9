import type { Clock } from "../core/clock.ts";
import type { Job } from "../core/delivery.ts";
import { breakerPatience } from "../core/policy.ts";
import { takesDeliveries } from "../core/webhook.ts";
import type { Store } from "../store/store.ts";
import type { Dispatcher } from "./dispatcher.ts";
import { type Lane, NEVER } from "./lane.ts";

export interface LaneParts {
  store: Pick<Store, "outbox" | "outcomes">;
  dispatcher: Dispatcher;
  clock: Clock;
}

/** When to look at a lane again: at a queue time, when a budget has room, or (`NEVER`) when something wakes it. */
export type Next = number | "starved";

/** Starts whatever a lane may send now. */
export async function serveLane(lane: Lane, parts: LaneParts): Promise<Next> {
  const { webhook, breakerOpenedAt } = lane;
  if (!takesDeliveries(webhook) || webhook.rearranging || lane.unsettled > 0) return NEVER;
  const now = parts.store.outbox.now();
  const monotonic = parts.clock.monotonic();
  if (lane.restUntil > monotonic) return now + Math.ceil(lane.restUntil - monotonic);
  if (webhook.health.heldUntil > now) {
    lane.wasHeld = true;
    return webhook.health.heldUntil;
  }
  if (breakerOpenedAt !== null) {
    lane.wasHeld = true;
    return probeAndExpire(lane, breakerOpenedAt, now, parts);
  }
  if (lane.wasHeld) lane.startGently();
  if (webhook.backlog === 0) lane.noteDrained();
  return lane.dueAt > now ? lane.dueAt : sendDue(lane, now, monotonic, parts);
}

/** The turn keys under way, or `null` if attempts from before the webhook became ordered have yet to end. */
function busyTurns(lane: Lane): string[] | null {
  if (!lane.webhook.settings.ordered) return [];
  const turns = [...lane.inHand.values()];
  return turns.every((turn) => turn !== null) ? turns : null;
}

async function sendDue(lane: Lane, now: number, monotonic: number, { store, dispatcher }: LaneParts): Promise<Next> {
  const { webhook } = lane;
  const room = lane.room();
  const exceptTurns = busyTurns(lane);
  if (room <= 0 || exceptTurns === null) return NEVER;
  const limit = Math.min(room, lane.allowance(monotonic));
  if (limit === 0) return now + lane.paceWait(monotonic);
  if (!dispatcher.admits(lane)) return "starved";

  // Set before reading, so that a wake-up that comes during the read is kept.
  lane.dueAt = NEVER;
  const jobs = await store.outbox.due(webhook, { now, limit, exceptKeys: [...lane.inHand.keys()], exceptTurns });
  const started = jobs.every((job) => dispatcher.start(lane, job, false));
  if (!started || jobs.length === limit) {
    lane.dueAt = 0;
    if (!started) return "starved";
    return limit === room ? NEVER : now + lane.paceWait(monotonic);
  }
  const next = await store.outbox.nextDue(webhook, now);
  lane.dueAt = Math.min(lane.dueAt, next);
  return lane.dueAt;
}

/** Behind an open breaker: one probe at a time, and the end for deliveries that have waited out their schedule. */
async function probeAndExpire(lane: Lane, openedAt: number, now: number, parts: LaneParts): Promise<Next> {
  const { store, dispatcher, clock } = parts;
  const { webhook } = lane;
  const paceWait = lane.allowance(clock.monotonic()) > 0 ? 0 : lane.paceWait(clock.monotonic());
  const probeAt = Math.max(lane.nextProbeAt ?? lane.pauseProbes(now), now + paceWait);
  if (lane.inHand.size === 0 && probeAt <= now) {
    const job = await pickProbe(lane, now, store);
    if (job !== undefined && !dispatcher.start(lane, job, true)) return "starved";
    if (job !== undefined) lane.noteProbe(job.key);
  }
  lane.dueAt = 0;
  const inHand = [...lane.inHand.keys()];
  const oldest = await store.outbox.nextDue(webhook, -1, inHand);
  const patience = breakerPatience(webhook.policy);
  const expiresAt = Math.max(oldest, openedAt) + patience;
  if (expiresAt > now) return Math.min(expiresAt, inHand.length > 0 ? NEVER : Math.max(probeAt, oldest));
  await store.outcomes.expire(webhook, now - patience, inHand);
  return now;
}

async function pickProbe(lane: Lane, now: number, store: LaneParts["store"]): Promise<Job | undefined> {
  const query = { now, limit: 1, exceptTurns: [] };
  const [fresh] = await store.outbox.due(lane.webhook, { ...query, exceptKeys: lane.probed });
  if (fresh !== undefined) return fresh;
  lane.probed = [];
  return (await store.outbox.due(lane.webhook, { ...query, exceptKeys: [] }))[0];
}
