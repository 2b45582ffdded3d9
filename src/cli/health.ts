import { Type } from "@sinclair/typebox";
import { localUrl } from "../api/local-url.ts";
import { ErrorBody } from "../api/responses.ts";
import { fits } from "../api/validation.ts";
import { SECOND } from "../core/clock.ts";
import { codeOf, messageOf, OperatorError } from "../core/errors.ts";
import { ADDRESS_FLAGS, type Command } from "./command.ts";

const Healthy = Type.Object({ status: Type.Literal("ok"), version: Type.String() });

export const health: Command = {
  description: "Asks the server on this machine whether it works, and exits with 0 if so. It needs no key.",
  flags: ADDRESS_FLAGS,
  async run({ config: readConfig }) {
    const config = readConfig();
    const url = `${localUrl(config, config.PORT)}/health`;
    // The certificate names the public host, not the loopback address, and nothing secret is sent.
    const options = {
      signal: AbortSignal.timeout(5 * SECOND),
      proxy: false,
      redirect: "manual",
      tls: { rejectUnauthorized: false },
    } as const;
    const response = await fetch(url, options).catch((error) => {
      throw new OperatorError(`No server answers at ${url} (${codeOf(error) || messageOf(error)}).`);
    });
    const answer: unknown = await response.json().catch(() => null);
    if (fits(ErrorBody, answer)) throw new OperatorError(`The server answered ${response.status}: ${answer.error}`);
    if (response.status !== 200 || !fits(Healthy, answer)) {
      throw new OperatorError(
        `${url} answered ${response.status}, and not as Hookline would. Check HOOKLINE_HOST and HOOKLINE_PORT.`,
      );
    }
    console.log("ok");
    return 0;
  },
};
