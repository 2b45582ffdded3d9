import type { Workspace } from "../api/types.ts";

/** The options of a workspace picker, by name. Names may repeat, and `chosen` may not be in the list. */
export function workspaceOptions(workspaces: Workspace[], chosen: string): [id: string, label: string][] {
  const namesakes = Map.groupBy(workspaces, ({ name }) => name);
  const labels = new Map([[chosen, chosen]]);
  for (const { id, name } of workspaces) labels.set(id, namesakes.get(name)?.length === 1 ? name : `${name} (${id})`);
  const { compare } = new Intl.Collator(undefined, { numeric: true });
  return [...labels].sort(([, a], [, b]) => compare(a, b));
}
