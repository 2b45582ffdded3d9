import type { Config } from "../config.ts";
import { SECOND } from "../core/clock.ts";

export interface Mail {
  to: string;
  subject: string;
  text: string;
  html: string;
}

export interface Mailer {
  send(mail: Mail): Promise<void>;
  /** Connects without sending anything, and logs in if the server offers that. */
  verify(): Promise<void>;
  /** Whether a login works, offered or not. */
  takesLogin(): Promise<boolean>;
}

/**
 * `smtps:` is TLS from the first byte. `smtp:` upgrades with STARTTLS when the server offers it. The URL's query
 * takes nodemailer's options, such as `requireTLS=true`. Returns `null` if no mail server is set.
 */
export function mailerFor({ SMTP_URL: url, MAIL_FROM: from, CA_FILE: extraCa }: Config): Mailer | null {
  if (url === null || from === null) return null;
  // Loaded on first use: most servers go for weeks without sending a mail.
  const connect = async (forceAuth = false): Promise<import("nodemailer").Transporter> => {
    const [{ createTransport }, { rootCertificates }] = await Promise.all([import("nodemailer"), import("node:tls")]);
    return createTransport({
      url: url.href,
      ...(forceAuth && { forceAuth }),
      connectionTimeout: 15 * SECOND,
      greetingTimeout: 15 * SECOND,
      socketTimeout: 30 * SECOND,
      disableFileAccess: true,
      disableUrlAccess: true,
      ...(extraCa !== null && { tls: { ca: [...rootCertificates, extraCa] } }),
    });
  };
  return {
    async send({ to, ...content }) {
      const headers = { "Auto-Submitted": "auto-generated" };
      await (await connect()).sendMail({ from, to: { name: "", address: to }, headers, ...content });
    },
    async verify() {
      await (await connect()).verify();
    },
    takesLogin: async () => (await connect(true)).verify().catch(() => false),
  };
}
