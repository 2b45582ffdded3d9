/** A `$` inside a word, as in `pa$word`, is taken for part of a password. */
const SHELL_SYNTAX = [
  /\$[({]/,
  /^\$[A-Za-z_]/,
  /(?<![\w$])\$[A-Z_][A-Z\d_]+\b/,
  /\\\$/,
  /^`|`.*`/,
  /^~[\w-]*[/\\]|^~$/,
  /^%[A-Za-z_]{3,}%/,
];

/** `written` is all that follows the `=`. An error never shows it, as it may be a secret. */
function readValue(name: string, written: string): string {
  const refusal = (problem: string): Error => new Error(`the value of ${name} ${problem}`);
  const text = written.trim();
  const quote = /^["']/.exec(text)?.[0];
  let value = written.replace(/\s#.*/, "").trim();
  if (quote !== undefined) {
    const end = text.indexOf(quote, 1);
    if (end === -1) throw refusal("has no closing quote. Close it on the same line");
    if (!/^\s*(#|$)/.test(text.slice(end + 1))) {
      throw refusal("goes on after its closing quote. Put all of it in quotes of a kind that it does not hold");
    }
    value = text.slice(1, end);
  } else if (value.includes("#")) {
    throw refusal("holds a #. Put it in quotes");
  }
  if (quote !== "'" && SHELL_SYNTAX.some((pattern) => pattern.test(value))) {
    throw refusal(
      "looks like shell syntax, and nothing is expanded here. Write the value itself, or put it in single quotes if it is meant as it stands",
    );
  }
  return value;
}

/**
 * The variables of a `.env` file whose names start with `prefix`. Other programs' lines are passed over. `parseEnv` of
 * `node:util` would not do: it cuts values short, and runs on into the next lines, without a word.
 */
export function parseEnvFile(text: string, prefix: string): Record<string, string> {
  const variables: Record<string, string> = {};
  for (const line of text.split(/\r\n?|\n/)) {
    const [, name = "", rest = ""] = /^\s*(?:export\s+)?(\w+)\s*(.*)/s.exec(line) ?? [];
    if (!name.startsWith(prefix) || rest === "") continue;
    if (!rest.startsWith("=")) throw new Error(`${name} must be followed by = and its value`);
    variables[name] = readValue(name, rest.slice(1));
  }
  return variables;
}
