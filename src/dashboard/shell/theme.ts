import { oneOf } from "../navigation/address.ts";
import { recall, store } from "../session/storage.ts";

export const THEMES = ["system", "light", "dark"] as const;
export type Theme = (typeof THEMES)[number];

const CHANGED = "hookline-theme";

export function chosenTheme(): Theme {
  return oneOf(recall("localStorage", "theme") ?? undefined, THEMES) ?? "system";
}

export function applyTheme(theme: Theme): void {
  document.documentElement.dataset.theme = theme;
  dispatchEvent(new Event(CHANGED));
}

export function chooseTheme(theme: Theme): void {
  store("localStorage", "theme", theme);
  applyTheme(theme);
}

/** For what is painted on a canvas, and so does not follow the style sheet. Returns a function that stops it. */
export function onColourChange(repaint: () => void): () => void {
  const system = matchMedia("(prefers-color-scheme: dark)");
  system.addEventListener("change", repaint);
  addEventListener(CHANGED, repaint);
  return () => {
    system.removeEventListener("change", repaint);
    removeEventListener(CHANGED, repaint);
  };
}
