import { localUrl } from "../api/local-url.ts";
import { SECOND } from "../core/clock.ts";
import { codeOf, messageOf, OperatorError } from "../core/errors.ts";
import { ADDRESS_FLAGS, type Command } from "./command.ts";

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
      tls: { rejectUnauthorized: false },
    } as const;
    const response = await fetch(url, options).catch((error) => {
      throw new OperatorError(`No server answers at ${url} (${codeOf(error) || messageOf(error)}).`);
    });
    const text = await response.text();
    if (!response.ok) throw new OperatorError(`The server answered ${response.status}: ${text.slice(0, 500)}`);
    console.log("ok");
    return 0;
  },
};
