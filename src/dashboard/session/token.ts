import { currentPlace, redirect } from "../navigation/location.ts";
import { recall, store } from "./storage.ts";

export function isFramed(): boolean {
  return window.self !== window.top;
}

export function isPortalToken(token: string): boolean {
  return token.startsWith("hlp_");
}

/** Whether it can travel in a header at all. */
export function isWellFormed(token: string): boolean {
  return /^[\x21-\x7e]+$/.test(token);
}

/** A frame gets only a portal's token, so that the site around it can never show the operator's own dashboard. */
export function storedToken(): string | null {
  const token = recall("sessionStorage", "token") ?? recall("localStorage", "token");
  return token !== null && isFramed() && !isPortalToken(token) ? null : token;
}

/** Keeps a token for this tab or, with `remember`, for this browser. */
export function keepToken(token: string, remember: boolean): void {
  store("sessionStorage", "token", remember ? null : token);
  if (remember) store("localStorage", "token", token);
}

export function forgetToken(token: string): void {
  for (const place of ["sessionStorage", "localStorage"] as const) {
    if (recall(place, "token") === token) store(place, "token", null);
  }
}

/**
 * Takes the token of a `#token=…` link, and leaves none of it in the address bar or the tab's history. A portal link
 * that renews the `open` one keeps the page.
 */
export function takeTokenFromAddress(open: string | null): string | null {
  const token = /^#token=([^&]*)/.exec(location.hash)?.[1];
  if (token === undefined) return null;
  const renews = open !== null && isPortalToken(open) && isPortalToken(token);
  redirect(renews ? currentPlace() : "#/");
  if (token === "") return null;
  keepToken(token, false);
  return token;
}
