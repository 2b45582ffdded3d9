import { expect, test } from "bun:test";
import { createLogger } from "../../src/log.ts";
import { ManualClock } from "../support/clock.ts";

const fields = { webhook: "wh_1", error: 'a\nb\x1b[2J\u009b"', hint: null };

function lineOn(isTTY) {
  const lines = [];
  createLogger({ isTTY, write: (line) => lines.push(line) }, new ManualClock(0)).warn("It failed", fields);
  return lines.join("");
}

test("on a terminal a line is readable, and other people's text cannot start another or move the cursor", () => {
  expect(Bun.stripANSI(lineOn(true))).toBe(
    '1970-01-01T00:00:00.000Z WARN  It failed webhook=wh_1 error="a\\nb\\u001b[2J\\u009b\\""\n',
  );
});

test("anywhere else it is one line of JSON", () => {
  expect(lineOn(false)).toMatch(/^[ -~]+\n$/);
  expect(JSON.parse(lineOn(false))).toEqual({
    time: "1970-01-01T00:00:00.000Z",
    level: "warn",
    message: "It failed",
    ...fields,
  });
});
