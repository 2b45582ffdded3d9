import { stringifyBody } from "../text/json-text.ts";
import { Problem } from "./problem.ts";
import type { Body, Operation, QueryOf, Result } from "./types.ts";

/** Longer than the longest test delivery. Without a limit, one lost answer would stop a page's refreshing for good. */
const TIMEOUT_MS = 75_000;

type Call<Op extends Operation> = (Op extends `${string}:${string}` ? { id: string } : unknown) &
  (Op extends `${"GET" | "DELETE"} ${string}` ? { query?: QueryOf<Op> } : { body: Body<Op> });

type Arguments<Op extends Operation> = object extends Call<Op> ? [call?: Call<Op>] : [call: Call<Op>];

export interface Api {
  <Op extends Operation>(operation: Op, ...call: Arguments<Op>): Promise<Result<Op>>;
  /** The answer unparsed, for JSON whose spelling matters. */
  text<Op extends Operation>(operation: Op, ...call: Arguments<Op>): Promise<string>;
}

interface AnyCall {
  id?: string;
  query?: Record<string, unknown>;
  body?: object;
}

/** Relative to the page, so that it holds behind a path prefix. */
function addressOf(path: string, { id = "", query = {} }: AnyCall): string {
  const search = new URLSearchParams();
  for (const [name, given] of Object.entries(query)) {
    for (const value of [given].flat()) if (value !== undefined && value !== "") search.append(name, String(value));
  }
  const filled = path.slice(1).replace(/:\w+/, () => encodeURIComponent(id));
  return search.size === 0 ? filled : `${filled}?${search}`;
}

function problemOf(status: number, text: string): Problem {
  try {
    const { error, field = null } = JSON.parse(text) as { error?: unknown; field?: string };
    if (typeof error === "string") return new Problem(error, field, status);
  } catch {
    // A proxy in front of Hookline answers with pages of its own.
  }
  return new Problem(`The server answered ${status}. Try again shortly.`, null, status);
}

export interface ClientOptions {
  /** Asked for at each call, as a portal link can be renewed while a page is open. */
  token(): string;
  workspaceId?: string;
  /** Called when a token is not, or no longer, valid. */
  onRefused?(problem: Problem, token: string): void;
}

export function createApi({ token, workspaceId, onRefused }: ClientOptions): Api {
  const send = async (operation: string, call: AnyCall, bearer: string): Promise<[Response, string]> => {
    const [method, path = ""] = operation.split(" ");
    const response = await fetch(addressOf(path, call), {
      method,
      headers: {
        authorization: `Bearer ${bearer}`,
        ...(workspaceId !== undefined && { "x-workspace-id": workspaceId }),
        ...(call.body !== undefined && { "content-type": "application/json" }),
      },
      body: call.body && stringifyBody(call.body),
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    return [response, await response.text()];
  };
  const text = async (operation: string, call: unknown = {}): Promise<string> => {
    const bearer = token();
    const [response, answer] = await send(operation, call as AnyCall, bearer).catch(() => {
      throw new Problem("Hookline cannot be reached. Check your connection, and that it is running.");
    });
    if (response.ok) return answer;
    const problem = problemOf(response.status, answer);
    if (response.status === 401) onRefused?.(problem, bearer);
    throw problem;
  };
  const parsed = async (operation: string, call?: unknown): Promise<unknown> => JSON.parse(await text(operation, call));
  return Object.assign(parsed, { text }) as Api;
}
