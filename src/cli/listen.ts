import { codeOf, messageOf, OperatorError } from "../core/errors.ts";
import { hostAndPort } from "../egress/target.ts";
import { checkStandardSignature } from "../formats/verify.ts";
import { type Command, UsageError, untilSignalled } from "./command.ts";

/** What others sent stays text: it cannot move the cursor or recolour the terminal. */
function printable(text: string): string {
  return text
    .replace(/\r\n/g, "\n")
    .replace(/[^\P{Cc}\n\t]/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`);
}

async function show(request: Request, secret: string | undefined): Promise<Response> {
  const body = await request.bytes();
  const { pathname, search } = new URL(request.url);
  const headers = [...request.headers].map(([name, value]) => `${name}: ${value}`);
  const lines = [
    `${new Date().toISOString()} ${request.method} ${pathname}${search}`,
    ...headers,
    "",
    new TextDecoder().decode(body),
  ];
  const problem = secret === undefined ? null : checkStandardSignature(request.headers, body, secret, Date.now());
  if (secret !== undefined) lines.push(problem === null ? "Signature: valid" : `Signature: INVALID (${problem})`);
  console.log(`${printable(lines.join("\n"))}\n`);
  return problem === null ? new Response("ok\n") : new Response(`Bad signature: ${problem}\n`, { status: 401 });
}

export const listen: Command = {
  description:
    "Runs a receiver that prints each request. With --secret it checks signatures in the standard format, and answers 401 to a bad one.",
  flags: {
    host: { value: "HOST", help: "The address to listen on (127.0.0.1)" },
    port: { value: "PORT", help: "The port to listen on (9000)" },
    secret: { value: "SECRET", help: "The webhook's signing secret" },
  },
  async run({ flags: { host = "127.0.0.1", port = "9000", secret } }) {
    if (!/^\d+$/.test(port) || Number(port) > 65_535) throw new UsageError("--port must be a number from 0 to 65535.");
    const signalled = untilSignalled();
    let server: Bun.Server<undefined>;
    try {
      server = Bun.serve({
        hostname: host,
        port: Number(port),
        development: false,
        fetch: (request) => show(request, secret),
      });
    } catch (error) {
      const cause = codeOf(error) || messageOf(error);
      throw new OperatorError(`Cannot listen on ${hostAndPort(host, Number(port))} (${cause}). Choose another --port.`);
    }
    console.log(`Listening for webhooks on http://${hostAndPort(host, server.port ?? 0)}\n`);
    await signalled;
    await server.stop(true);
    return 0;
  },
};
