import type { Alert } from "../core/alert.ts";
import { HOUR, MINUTE, SECOND } from "../core/clock.ts";
import { messageOf } from "../core/errors.ts";
import type { LogFields, Logger } from "../core/logger.ts";
import type { Store } from "../store/store.ts";
import { alertMail } from "./compose.ts";
import type { Mailer } from "./mailer.ts";

const MAILS_PER_ADDRESS_PER_HOUR = 20;
/** With pauses that double up to a quarter of an hour, this is about three days. */
const MAX_TRIES = 300;

export interface PostmanOptions {
  outbox: Store["alerts"];
  /** `null` sends alerts to the log. */
  mailer: Mailer | null;
  log: Logger;
  fallbackAddress: string | null;
  publicUrl: string | null;
}

/** Works off the alert outbox, one mail at a time and apart from deliveries. */
export class Postman {
  readonly counts = { sent: 0, failed: 0 };
  /** An alert that has gone out but is not marked so, because the store could not write. It must not go again. */
  private unmarked: { alert: Alert; mailedTo: string | null } | null = null;

  constructor(private readonly options: PostmanOptions) {}

  /** Handles one alert, and returns the milliseconds until the next. */
  readonly step = async (): Promise<number | null> => {
    const { outbox } = this.options;
    if (this.unmarked === null) {
      const alert = await outbox.next();
      if (alert === null) {
        // Looking again each minute notices a clock that has stepped forward.
        const { dueInMs } = await outbox.waiting();
        return dueInMs === null ? null : Math.min(Math.max(dueInMs, 1), MINUTE);
      }
      await this.handle(alert);
    }
    if (this.unmarked !== null) await outbox.finish(this.unmarked.alert, this.unmarked.mailedTo);
    this.unmarked = null;
    return 0;
  };

  private async handle(alert: Alert): Promise<void> {
    const { outbox, mailer, log, fallbackAddress, publicUrl } = this.options;
    const { webhook, kind } = alert;
    const to = webhook.settings.alert_email ?? fallbackAddress;
    const about: LogFields = { kind, workspace: webhook.workspace.id, webhook: webhook.id, failures: alert.failures };
    if (mailer === null || to === null || alert.tries >= MAX_TRIES) {
      log.warn("Alert", { ...about, error: alert.lastError, not_mailed: whyNotMailed(mailer, to) });
      this.unmarked = { alert, mailedTo: null };
      return;
    }
    const address = to.toLowerCase();
    const ages = await outbox.recentMails(address);
    if (ages.length >= MAILS_PER_ADDRESS_PER_HOUR) return outbox.putOff(alert, HOUR - (ages[0] ?? 0), alert.tries);
    try {
      await mailer.send(alertMail(alert, to, publicUrl, ages.length === MAILS_PER_ADDRESS_PER_HOUR - 1));
    } catch (error) {
      this.counts.failed++;
      log.warn("Sending an alert failed, and will be tried again", { ...about, to, error: messageOf(error) });
      return outbox.putOff(alert, Math.min(5 * SECOND * 2 ** alert.tries, 15 * MINUTE), alert.tries + 1);
    }
    this.counts.sent++;
    this.unmarked = { alert, mailedTo: address };
    log.info("An alert was mailed", { ...about, to });
  }
}

function whyNotMailed(mailer: Mailer | null, to: string | null): string {
  if (mailer === null) return "HOOKLINE_SMTP_URL is not set";
  return to === null ? "no alert_email or HOOKLINE_ALERT_EMAIL is set" : "the mail server never took it";
}
