import { expect, test } from "bun:test";
import { join } from "node:path";
import { openDatabase } from "../../src/store/connection.ts";
import { GroupCommit } from "../../src/store/group-commit.ts";
import { onCleanup, tempDir } from "../support/cleanup.ts";
import { ManualClock } from "../support/clock.ts";

function open() {
  const sqlite = openDatabase(join(tempDir(), "test.db"), []);
  onCleanup(() => sqlite.close());
  sqlite.run("CREATE TABLE t (n INTEGER PRIMARY KEY, filler BLOB); PRAGMA wal_checkpoint(TRUNCATE)");
  const commits = new GroupCommit(sqlite, new ManualClock(), { info() {}, warn() {}, error() {} });
  const memory = { sum: 0, told: [] };
  const insert = (n, bytes = 0) =>
    commits.write(() => {
      commits.assign(memory, { sum: memory.sum + n });
      commits.onCommit(() => memory.told.push(n));
      sqlite.run("INSERT INTO t VALUES (?, zeroblob(?))", [n, bytes]);
    });
  return { sqlite, commits, memory, insert, stored: () => sqlite.query("SELECT n FROM t").values().flat() };
}

test("commits are synced in full, and writes that arrive together share one", async () => {
  const { sqlite, insert, stored } = open();
  expect(sqlite.query("SELECT * FROM pragma_synchronous, pragma_journal_mode").values()).toEqual([[2, "wal"]]);
  await Promise.all(Array.from({ length: 100 }, (_, n) => insert(n)));
  expect(stored()).toHaveLength(100);
  expect(sqlite.query("PRAGMA wal_checkpoint").get().log).toBe(1);
});

test("one bad write in a group fails alone, on disk and in memory", async () => {
  const { insert, stored, memory } = open();
  const results = await Promise.allSettled([insert(1), insert(1), insert(20)]);
  expect(results.map(({ status }) => status)).toEqual(["fulfilled", "rejected", "fulfilled"]);
  expect(stored()).toEqual([1, 20]);
  expect(memory).toEqual({ sum: 21, told: [1, 20] });
});

test("the writes behind one that throws are committed too", async () => {
  const { commits } = open();
  const results = await Promise.allSettled([
    commits.write(() => JSON.parse("{"), "outcome"),
    commits.write(() => 2, "outcome"),
  ]);
  expect(results.map(({ value }) => value)).toEqual([undefined, 2]);
});

test("when the database is full, a write that fits still goes in, and the failure clears once there is room", async () => {
  const { sqlite, commits, insert, stored, memory } = open();
  sqlite.run("PRAGMA max_page_count = 5");
  const [small, large] = await Promise.allSettled([insert(1), insert(20, 500_000)]);
  expect([small.status, large.reason.code]).toEqual(["fulfilled", "disk_full"]);
  await commits.write(() => {});
  expect(commits.failure.message).toContain("disk is full");
  sqlite.run("PRAGMA max_page_count = 5000");
  await insert(20, 500_000);
  expect([commits.failure, stored(), memory.sum]).toEqual([null, [1, 20], 21]);
});

test("requests that rest behind a full transaction go on when it is answered, and are not lost at the close", async () => {
  const { commits, stored, insert } = open();
  const fullGroup = () => {
    commits.pace.noteAnswered(1);
    return commits.write(() => commits.pace.noteQueued(400));
  };
  const [first, resting] = [fullGroup(), insert(1)];
  await first;
  await commits.write(() => {}, "outcome");
  commits.pace.noteAnswered(400);
  await resting;
  const [second, last] = [fullGroup(), insert(2)];
  await second;
  expect(stored()).toEqual([1]);
  commits.close();
  expect(stored()).toEqual([1, 2]);
  await last;
});
