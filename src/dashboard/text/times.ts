import { duration } from "./quantities.ts";

export function relativeTime(iso: string, now: number): string {
  const seconds = (Date.parse(iso) - now) / 1000;
  if (seconds > -5 && seconds < 1) return "just now";
  return seconds < 0 ? `${duration(-seconds, 0)} ago` : `in ${duration(seconds, 0)}`;
}

/** In the browser's language and time zone. */
export function fullTime(iso: string): string {
  return new Date(iso).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "medium" });
}

export function shortTime(at: number, parts: "day" | "clock" | "both"): string {
  return new Date(at).toLocaleString(undefined, {
    ...(parts !== "clock" && { month: "short", day: "numeric" }),
    ...(parts !== "day" && { hour: "2-digit", minute: "2-digit", hourCycle: "h23" }),
  });
}

/** The value of a `datetime-local` input as ISO 8601; `undefined` if it is empty. */
export function fromLocalInput(value: string): string | undefined {
  const time = new Date(value);
  return Number.isNaN(time.getTime()) ? undefined : time.toISOString();
}

export function toLocalInput(iso: string | undefined): string {
  const time = new Date(iso ?? "");
  if (Number.isNaN(time.getTime())) return "";
  return new Date(time.getTime() - time.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}
