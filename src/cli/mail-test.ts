import { testMail } from "../alerts/compose.ts";
import { mailerFor } from "../alerts/mailer.ts";
import { isEmailAddress } from "../core/email-address.ts";
import { messageOf, OperatorError, quote } from "../core/errors.ts";
import { type Command, UsageError } from "./command.ts";

export const mailTest: Command = {
  operands: ["ADDRESS"],
  description: "Sends a test mail with HOOKLINE_SMTP_URL and HOOKLINE_MAIL_FROM. The server need not be running.",
  flags: {},
  async run({ operands: [address = ""], config }) {
    if (!isEmailAddress(address)) throw new UsageError(`${quote(address)} is not a mail address.`);
    const mailer = mailerFor(config());
    if (mailer === null) {
      throw new OperatorError(
        "No mail server is set. Set HOOKLINE_SMTP_URL, such as smtp://user:password@mail.example.com:587, and HOOKLINE_MAIL_FROM.",
      );
    }
    await mailer.send(testMail(address)).catch((error) => {
      throw new OperatorError(
        `The mail was not sent: ${messageOf(error)}. Check HOOKLINE_SMTP_URL, and for a private CA HOOKLINE_CA_FILE.`,
      );
    });
    console.log(`The mail server took a test mail for ${address}.`);
    return 0;
  },
};
