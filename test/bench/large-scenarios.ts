// Scenarios on a large data folder. Each folder is filled once, through the API, and every round gets its own copy.
import { cpSync, mkdtempSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { syncToDisk } from "../../src/store/data-folder.ts";
import { tempDir } from "../support/cleanup.ts";
import { freePort } from "../support/system.ts";
import { deliveryRate, elapsedMs, fill, longestStallMs, poll, quantile } from "./measure.ts";
import { startBenchReceiver, startServer } from "./processes.ts";

const ROWS = Number(process.env.BENCH_ROWS ?? 1_000_000);
const TYPES = Array.from({ length: 10 }, (_, n) => `old.type${n}`);

const folders = new Map();
process.on("exit", () => {
  for (const { dir } of folders.values()) rmSync(dir, { recursive: true, force: true });
});

/** Starts a server on a copy of a folder that `prepare` has filled. */
async function serveCopy(name, prepare) {
  if (!folders.has(name)) {
    const folder = { dir: mkdtempSync(join(tmpdir(), "hookline-bench-")) };
    folders.set(name, folder);
    const server = await startServer({ DATA_DIR: folder.dir });
    Object.assign(folder, await prepare(server), { fillMemory: server.peakMb() });
    await server.stop();
    folder.bytes = statSync(join(folder.dir, "hookline.db")).size;
  }
  const folder = folders.get(name);
  const copy = tempDir();
  cpSync(folder.dir, copy, { recursive: true });
  syncToDisk(join(copy, "hookline.db"));
  let server;
  const startMs = await elapsedMs(async () => {
    server = await startServer({ DATA_DIR: copy });
  });
  return { ...folder, server, startMs };
}

/** A log with a few rare rows at its old end, where a scan would find them last. */
const finishedLog = (rows) => async (server) => {
  const receiver = await startBenchReceiver();
  const webhook = await server.webhook(`${receiver.url}/fast`, { events: ["old.*"] });
  const rare = await server.webhook(`${receiver.url}/missing`, { events: ["old.rare"], policy: { retry_delays: [] } });
  const [first] = await server.publishMany(60, () => ({ type: "old.rare" }));
  await fill(server, rows / 2, TYPES);
  const middle = new Date().toISOString();
  await fill(server, rows / 2, TYPES);
  await poll(async () => (await server.get("/v1/stats")).backlog === 0);
  return { webhook, rare, first, middle };
};

async function pageTimes({ server, webhook, rare, first, middle }) {
  const filters = [
    "",
    "status=delivered",
    "status=failed",
    "status=pending",
    "event_type=old.type3",
    "event_type=old.rare",
  ];
  filters.push(
    "event_type=old.type3&status=failed",
    `event_id=${first.id}`,
    `since=${middle}`,
    `until=${middle}`,
    `until=${middle}&status=failed`,
  );
  const times = [];
  for (const path of ["", `/webhooks/${webhook.id}`, `/webhooks/${rare.id}`].flatMap((scope) =>
    filters.map((filter) => `/v1${scope}/deliveries?${filter}`),
  )) {
    const samples = [];
    for (let n = 0; n < 100; n++) samples.push(await elapsedMs(() => server.get(path)));
    times.push(quantile(samples, 0.5));
  }
  return times;
}

async function rateOn(server) {
  const receiver = await startBenchReceiver();
  await server.webhook(`${receiver.url}/fast`, { events: ["order.paid"] });
  return deliveryRate(server, receiver);
}

async function deadReceiver(server, count, fields) {
  const webhook = await server.webhook(`http://127.0.0.1:${await freePort()}/`, { events: ["old.*"], ...fields });
  await fill(server, count, TYPES);
  return { webhook };
}

export const LARGE_SCENARIOS = {
  async recovery() {
    const { server, webhook } = await serveCopy("skipped", (filling) =>
      deadReceiver(filling, ROWS / 2, { enabled: false }),
    );
    const receiver = await startBenchReceiver();
    await server.patch(webhook, { url: `${receiver.url}/fast` });
    const recover = () => server.post(`/v1/webhooks/${webhook.id}/recover`, { enable: true });
    let stall;
    const ms = await elapsedMs(async () => {
      stall = await longestStallMs(server, recover, async () => (await receiver.get("/count")).count >= ROWS / 2);
    });
    return { seconds: ms / 1000, stall, memory: server.peakMb() };
  },
  async "long-log"() {
    const small = await pageTimes(await serveCopy("short log", finishedLog(2000)));
    const large = await serveCopy("long log", finishedLog(ROWS));
    const pages = await pageTimes(large);
    const { server, webhook } = large;
    const rate = await rateOn(server);
    return {
      rate,
      "slowest page": Math.max(...pages),
      "worst page ratio": Math.max(...pages.map((ms, index) => ms / small[index])),
      delete: await elapsedMs(() => server.ok("DELETE", `/v1/webhooks/${webhook.id}`)),
      "bytes per event": large.bytes / ROWS,
      memory: Math.max(server.peakMb(), large.fillMemory),
    };
  },
  async backlog() {
    const { server, startMs, fillMemory, webhook } = await serveCopy("backlog", (filling) =>
      deadReceiver(filling, ROWS),
    );
    const resident = server.residentMb();
    const rate = await rateOn(server);
    const remove = () => server.ok("DELETE", `/v1/webhooks/${webhook.id}`);
    const stall = await longestStallMs(
      server,
      remove,
      async () => (await server.deliveries("status=pending&limit=1")).length === 0,
    );
    return {
      rate,
      start: startMs,
      "memory at start": resident,
      "stall while deleting": stall,
      memory: Math.max(server.peakMb(), fillMemory),
    };
  },
};
