import { useLayoutEffect, useState } from "preact/hooks";
import { type Address, formatAddress, type Parameters, parseAddress } from "./address.ts";

let lastPlace = "#/";

/** The fragment, or the one before it while a `#token=…` link is waiting to be taken out of the address. */
export function currentPlace(): string {
  if (!location.hash.startsWith("#token=")) lastPlace = location.hash || "#/";
  return lastPlace;
}

/** The browser's own event comes later: too late for a link that is clicked as a filter is applied. */
function announce(): void {
  dispatchEvent(new HashChangeEvent("hashchange"));
}

export function navigate(hash: string): void {
  location.hash = hash;
  announce();
}

/** Goes somewhere without leaving the present address in the history. */
export function redirect(hash: string): void {
  history.replaceState(null, "", hash);
  announce();
}

/** The present address with some parameters changed. */
export function withParameters(changes: Parameters): string {
  const here = parseAddress(currentPlace());
  return formatAddress({ ...here, parameters: { ...here.parameters, ...changes } });
}

export function useAddress(): Address {
  const [, setHash] = useState(location.hash);
  useLayoutEffect(() => {
    const follow = (): void => setHash(location.hash);
    follow();
    addEventListener("hashchange", follow);
    return () => removeEventListener("hashchange", follow);
  }, []);
  return parseAddress(currentPlace());
}
