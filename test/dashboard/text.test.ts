import { expect, test } from "bun:test";
import fc from "fast-check";
import { formatAddress, parseAddress } from "../../src/dashboard/navigation/address.ts";
import { JsonText, memberText, stringifyBody, tokenize } from "../../src/dashboard/text/json-text.ts";
import { pieces } from "../../src/dashboard/text/pieces.ts";
import { duration, milliseconds, share } from "../../src/dashboard/text/quantities.ts";
import { relativeTime } from "../../src/dashboard/text/times.ts";

test("colouring loses no character of any text", () => {
  const jsonLike = fc.string({ unit: fc.constantFrom(...'"\\{}[]:, \n\r\ta1é\u2028😀') });
  fc.assert(
    fc.property(fc.oneof(jsonLike, fc.json()), (text) => {
      const pieces = tokenize(text).map((token) => token.text);
      expect(pieces.join("")).toBe(text);
    }),
  );
});

test("cutting a text into pieces loses and splits no character, and prefers the end of a line", () => {
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(..."a \n\r😀"), size: "medium" }), (text) => {
      const cut = pieces(text, 5);
      expect(cut.join("")).toBe(text);
      expect(cut.filter((piece) => !piece.isWellFormed() || [...piece].length > 5)).toEqual([]);
    }),
  );
  expect(pieces("a\nb\ncdefghi", 5)).toEqual(["a\nb\n", "cdefg", "hi"]);
});

test("a member's text is found whatever stands around it", () => {
  fc.assert(
    fc.property(fc.json(), fc.json(), (other, wanted) => {
      const text = `{"a":{"example":${other}},"b":"example", "example" : ${wanted} ,"z":${other}}`;
      expect(memberText(text, "example")).toBe(wanted);
    }),
  );
  expect(memberText('{"example":[1.10, {}]}', "example")).toBe("[1.10, {}]");
  expect(memberText('{"a":1}', "example")).toBeNull();
});

test("JSON text is sent as written, and cannot add fields to a request", () => {
  const body = { type: "a", id: undefined, data: new JsonText("[1.10, 12345678901234567890]", "data") };
  expect(stringifyBody(body)).toBe('{"type":"a","data":[1.10, 12345678901234567890]}');
  expect(() => new JsonText('1, "type": "b"', "data")).toThrow("not valid JSON");
});

test("an address survives being written and read", () => {
  const address = { workspaceId: "a.b-c", path: ["webhooks", "a/b?#%"], parameters: { label: "a:b & c?" } };
  expect(parseAddress(formatAddress(address))).toEqual(address);
});

test.each([
  ["", null, []],
  ["#/w/acme/webhooks/wh_1", "acme", ["webhooks", "wh_1"]],
  ["#/deliveries/", null, ["deliveries"]],
  ["#/w/acme/%E0%A4", "acme", ["%E0%A4"]],
  ["#/w/a%0Ab", null, ["w", "a\nb"]],
])("the address %p is read", (hash, workspaceId, path) => {
  expect(parseAddress(hash)).toEqual({ workspaceId, path, parameters: {} });
});

test("quantities are rounded without misleading", () => {
  expect([share(999_999, 1_000_000), share(3, 3), share(0, 0)]).toEqual(["99.9%", "100%", "–"]);
  expect([0.62, 84.4, 999.7, 15_000, null].map(milliseconds)).toEqual(["0.6 ms", "84 ms", "1 s", "15 s", "–"]);
  expect([0, 45, 59.9, 5400, 432_000].map((seconds) => duration(seconds))).toEqual([
    "0 s",
    "45 s",
    "1 min",
    "1.5 h",
    "5 d",
  ]);
  const fromNow = (seconds) => relativeTime(new Date(seconds * 1000).toISOString(), 0);
  expect([-2, -125, 30, 3599].map(fromNow)).toEqual(["just now", "2 min ago", "in 30 s", "in 1 h"]);
});
