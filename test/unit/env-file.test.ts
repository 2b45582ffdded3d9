import { expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { loadEnvironment, readConfig } from "../../src/config.ts";
import { tempDir } from "../support/cleanup.ts";

function fileWith(content) {
  const path = join(tempDir(), "file");
  writeFileSync(path, content);
  return path;
}

const load = (content, environment = {}) => loadEnvironment(environment, fileWith(content));
const braced = (name) => `$\{${name}}`;

test.each([
  ["$(openssl rand -base64 32)", "shell syntax"],
  ['"$(cat hidden)"', "shell syntax"],
  ["`cat hidden`", "shell syntax"],
  [braced("OTHER"), "shell syntax"],
  [`hidden${braced("other")}`, "shell syntax"],
  ["$OTHER", "shell syntax"],
  ["$HOME/hidden", "shell syntax"],
  ["smtp://user:$PASSWORD@hidden", "shell syntax"],
  ['"hidden\\$word"', "shell syntax"],
  ["~/hidden", "shell syntax"],
  ["~", "shell syntax"],
  ["%APPDATA%\\hidden", "shell syntax"],
  ['"hidden\nHOOKLINE_HOST="::1"', "no closing quote"],
  ["'hidden\nHOOKLINE_PORT=1", "no closing quote"],
  ['"hidden" <a@example.com>', "after its closing quote"],
  ["hidden#1", "holds a #"],
  ["#hidden", "holds a #"],
])("the value %j is refused, and not shown", (written, words) => {
  const read = () => load(`HOOKLINE_X=${written}\n`);
  expect(read).toThrow(new RegExp(`HOOKLINE_X .*${words}`));
  expect(read).not.toThrow("hidden");
});

test.each([
  ["'$(not run) $HOME ~/x # \"'", '$(not run) $HOME ~/x # "'],
  ["pa$word$", "pa$word$"],
  ["PA$$WORD", "PA$$WORD"],
  ["$2b$10$ABC", "$2b$10$ABC"],
  ['"smtp://u:pa$WORD@mail"', "smtp://u:pa$WORD@mail"],
  ["~tilde-first", "~tilde-first"],
  ['"C:\\new\\root"', "C:\\new\\root"],
  [" 0 3 * * * # not $HOME", "0 3 * * *"],
  ["O'Neil <o@example.com>", "O'Neil <o@example.com>"],
  [" # nothing", ""],
])("the value %j is %j", (written, value) => {
  expect(load(`export HOOKLINE_X =${written}\r\n`)).toEqual({ HOOKLINE_X: value });
});

test("other programs' lines neither stop the start nor swallow a setting, but a setting needs its =", () => {
  expect(load('A=$(date)\nB="open\n# HOOKLINE_HOST=$X\nHOOKLINE_PORT="1"')).toEqual({ HOOKLINE_PORT: "1" });
  expect(() => load("HOOKLINE_PORT 1")).toThrow("HOOKLINE_PORT must be followed by =");
});

test("a file in a code page is to be saved as UTF-8", () => {
  const content = Buffer.from("HOOKLINE_MAIL_FROM=Jürgen <j@example.com>", "latin1");
  expect(() => load(content)).toThrow(/is not UTF-8 text\. Save it as UTF-8\.$/);
  expect(() => readConfig({ HOOKLINE_SMTP_URL_FILE: fileWith(content) })).toThrow(/Save it as UTF-8\.$/);
});

test("an empty variable leaves the file's value in force", () => {
  const port = (HOOKLINE_PORT) => readConfig(load("HOOKLINE_PORT=1", { HOOKLINE_PORT })).PORT;
  expect(["", " ", "2"].map(port)).toEqual([1, 1, 2]);
});

test("a secret in the environment wins over either twin in the file", () => {
  const key = (content, environment) => readConfig(load(content, environment)).API_KEY;
  const twin = fileWith("from-twin");
  expect(key(`HOOKLINE_API_KEY_FILE=${twin}`, { HOOKLINE_API_KEY: "direct" })).toBe("direct");
  expect(key("HOOKLINE_API_KEY=direct", { HOOKLINE_API_KEY_FILE: twin })).toBe("from-twin");
  expect(key("HOOKLINE_API_KEY=direct", { HOOKLINE_API_KEY_FILE: "" })).toBe("direct");
  expect(() => key(`HOOKLINE_API_KEY=direct\nHOOKLINE_API_KEY_FILE=${twin}`, {})).toThrow("both set");
});
