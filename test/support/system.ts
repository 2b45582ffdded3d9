import { readFileSync } from "node:fs";

export const ON_LINUX = process.platform === "linux";

/** Whether a test can be left out for want of a tool. CI installs the tools, and there nothing is left out. */
export function lacks(available) {
  return !available && !process.env.CI;
}

/** Whether this user can mount a file system that only one process sees. */
export function canMountPrivately() {
  return (
    Boolean(Bun.which("unshare")) && Bun.spawnSync(["unshare", "-rm", "mount", "-t", "tmpfs", "none", "/tmp"]).success
  );
}

/** A wrapper that runs `mount ARGUMENTS` in a namespace of its own, and then the command. */
export function withPrivateMount(mountArguments) {
  return [Bun.which("unshare"), "-rm", "/bin/sh", "-c", `${Bun.which("mount")} ${mountArguments} && exec "$@"`, "sh"];
}

/** A figure from /proc/PID/status, such as VmRSS, in MB. */
export function memoryMb({ child }, field) {
  return (readFileSync(`/proc/${child.pid}/status`, "utf8").match(`${field}:\\s+(\\d+)`)[1] * 1024) / 1e6;
}

/** A port that nothing listens on. */
export async function freePort() {
  const server = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: () => new Response() });
  const { port } = server;
  await server.stop(true);
  return port;
}
