export type Parameters = Record<string, string | undefined>;

/** A place in the dashboard, written `#/w/WORKSPACE/PATH?PARAMETERS`. */
export interface Address {
  workspaceId: string | null;
  path: string[];
  parameters: Parameters;
}

function decode(step: string): string {
  try {
    return decodeURIComponent(step);
  } catch {
    return step;
  }
}

export function parseAddress(hash: string): Address {
  const [, steps = "", search = ""] = /^#?([^?]*)\??(.*)$/s.exec(hash) ?? [];
  const path = steps.split("/").filter(Boolean).map(decode);
  const parameters = Object.fromEntries(new URLSearchParams(search));
  const [marker, workspaceId = "", ...rest] = path;
  // The id goes into a header, which takes only some characters.
  const scoped = marker === "w" && /^[\w.-]+$/.test(workspaceId);
  return scoped ? { workspaceId, path: rest, parameters } : { workspaceId: null, path, parameters };
}

export function formatAddress({ workspaceId, path, parameters }: Address): string {
  const steps = workspaceId === null ? path : ["w", workspaceId, ...path];
  const search = new URLSearchParams(Object.entries(parameters).filter((pair): pair is [string, string] => !!pair[1]));
  return `#/${steps.map(encodeURIComponent).join("/")}${search.size === 0 ? "" : `?${search}`}`;
}

/** The parameter, if it is one of `choices`. An address can be edited by hand. */
export function oneOf<Choice extends string>(
  value: string | undefined,
  choices: readonly Choice[],
): Choice | undefined {
  return choices.find((choice) => choice === value);
}
