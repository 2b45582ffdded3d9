import { readFileSync } from "node:fs";

/** More would take a server with many slow receivers past 200 MB. */
const MOST_SOCKETS = 3072;

/** The limit on open files where the system tells it (Linux), else one that other systems have by default. */
function openFileLimit(): number {
  try {
    return Number(/^Max open files\s+(\d+)/m.exec(readFileSync("/proc/self/limits", "utf8"))?.[1] ?? 4 * MOST_SOCKETS);
  } catch {
    return 4 * MOST_SOCKETS;
  }
}

/** How many sockets attempts may use, and how many may sit idle. A third of the descriptors stays for the API and the store. */
export function socketAllowance(): { active: number; idle: number } {
  const limit = openFileLimit();
  return {
    active: Math.min(MOST_SOCKETS, Math.floor(limit / 2)),
    idle: Math.min(MOST_SOCKETS / 2, Math.floor(limit / 6)),
  };
}
