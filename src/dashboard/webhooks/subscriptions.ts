import type { EventType } from "../api/types.ts";
import { matches } from "../text/search.ts";

/** Whether a wildcard among `patterns` takes in this type. `*` leaves out Hookline's own events. */
export function coveredByWildcard({ name, built_in }: EventType, patterns: string[]): boolean {
  return patterns.some((pattern) =>
    pattern === "*" ? !built_in : pattern.endsWith(".*") && name.startsWith(pattern.slice(0, -1)),
  );
}

/** The catalogue by group, with Hookline's own events last. */
export function byGroup(types: EventType[]): [group: string, types: EventType[]][] {
  const groupOf = ({ group }: EventType): string => group ?? "Other";
  const sorted = types.toSorted(
    (a, b) =>
      Number(a.built_in) - Number(b.built_in) || groupOf(a).localeCompare(groupOf(b)) || a.name.localeCompare(b.name),
  );
  return [...Map.groupBy(sorted, groupOf)];
}

export function searchCatalogue(catalogue: EventType[], typed: string): EventType[] {
  const search = typed.trim().replace(/\*$/, "");
  return catalogue.filter(({ name, group, description }) => matches(search, name, group, description));
}

/** The names and prefixes in what was typed or pasted. */
export function splitPatterns(text: string): string[] {
  return text.match(/[^\s,]+/g) ?? [];
}

/** Whether the picker's text names something that is not chosen, rather than being the search that found a choice. */
export function isUnchosen(typed: string, patterns: string[], catalogue: EventType[]): boolean {
  if (splitPatterns(typed).every((pattern) => patterns.includes(pattern))) return false;
  if (typed.includes("*") || catalogue.some(({ name }) => name === typed.trim())) return true;
  return !searchCatalogue(catalogue, typed).some(({ name }) => patterns.includes(name));
}
