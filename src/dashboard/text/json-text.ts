import { Problem } from "../api/problem.ts";

// JSON is handled as text here, because parsing and printing it again would change 1.10 and 20-digit integers.

const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|[{}[\]:,]|\s+|[^\s"{}[\]:,]+|"/gs;

export interface Token {
  kind: "name" | "string" | "literal" | "punctuation" | "space";
  text: string;
}

function kindOf(text: string): Token["kind"] {
  if (text.startsWith('"')) return "string";
  if (text.trim() === "") return "space";
  return /^[{}[\]:,]$/.test(text) ? "punctuation" : "literal";
}

/** The tokens, put together, are the text again. */
export function tokenize(json: string): Token[] {
  let previous: Token | undefined;
  return (json.match(TOKEN) ?? []).map((text) => {
    const token: Token = { kind: kindOf(text), text };
    if (text === ":" && previous?.kind === "string") previous.kind = "name";
    if (token.kind !== "space") previous = token;
    return token;
  });
}

/** The text of one member of a JSON object. */
export function memberText(json: string, name: string): string | null {
  let depth = 0;
  let found: string[] | null = null;
  for (const { kind, text } of tokenize(json)) {
    if (depth === 1 && found !== null && (text === "," || text === "}")) return found.join("").replace(":", "").trim();
    found?.push(text);
    if (text === "{" || text === "[") depth++;
    if (text === "}" || text === "]") depth--;
    if (depth === 1 && kind === "name" && JSON.parse(text) === name) found = [];
  }
  return null;
}

/** Parses what the user wrote into `field`. */
export function parseJson(text: string, field: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new Problem(`This is not valid JSON: ${(error as Error).message}`, field);
  }
}

/** A JSON value that is sent as it was written. */
export class JsonText {
  constructor(
    readonly source: string,
    field: string,
  ) {
    parseJson(source, field);
  }
}

export function stringifyBody(body: object): string {
  const members = Object.entries(body)
    .filter(([, value]) => value !== undefined)
    .map(
      ([name, value]) => `${JSON.stringify(name)}:${value instanceof JsonText ? value.source : JSON.stringify(value)}`,
    );
  return `{${members.join(",")}}`;
}
