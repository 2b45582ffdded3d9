import type { Webhook } from "./webhook.ts";

/** A mail that is due. The row counts failures until it is sent, so the text is written only then. */
export interface Alert {
  key: number;
  kind: "failure" | "disabled";
  webhook: Webhook;
  /** Deliveries that failed for good since the last mail; for a disable notice, the length of the streak. */
  failures: number;
  /** How many things happened since the last mail, turning `failing` included. */
  triggers: number;
  lastError: string;
  lastErrorAt: number;
  /** How often sending it has failed. */
  tries: number;
}
