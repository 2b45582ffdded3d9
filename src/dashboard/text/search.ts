/** Whether any of the texts holds what was searched for. */
export function matches(search: string | undefined, ...texts: (string | null)[]): boolean {
  return texts.some((text) => text?.toLowerCase().includes(search?.toLowerCase() ?? ""));
}
