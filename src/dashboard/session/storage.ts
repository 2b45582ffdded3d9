// In a frame on another site, a browser may throw at the mere mention of its storage. Nothing here depends on it.

type Place = "sessionStorage" | "localStorage";

export function recall(place: Place, name: string): string | null {
  try {
    return window[place].getItem(`hookline.${name}`);
  } catch {
    return null;
  }
}

/** `null` removes the entry. */
export function store(place: Place, name: string, value: string | null): void {
  try {
    if (value === null) window[place].removeItem(`hookline.${name}`);
    else window[place].setItem(`hookline.${name}`, value);
  } catch {
    // The value then lasts as long as the page.
  }
}
