import { ReceiptView } from "../api/routes/receipt-view.ts";
import { systemClock } from "../core/clock.ts";
import { apiPoster, type Post } from "./api-client.ts";
import { ADDRESS_FLAGS, type Command, type Invocation, UsageError, untilSignalled } from "./command.ts";
import { readData, refuseGarbled } from "./event-data.ts";
import { openInput } from "./input-file.ts";
import { progressOn } from "./progress.ts";
import { publishFile } from "./publish-file.ts";

function connect({ flags, config }: Invocation): Post {
  const local = flags.url === undefined && (flags.host ?? flags.port) !== undefined;
  return apiPoster(local ? { ...config(), URL: null } : config(), flags.workspace);
}

async function sendOne(invocation: Invocation): Promise<string> {
  const [type = "", operand] = invocation.operands;
  const { id, encoding, "ordering-key": ordering_key, "from-line": fromLine } = invocation.flags;
  if (fromLine !== undefined) throw new UsageError("--from-line needs --file.");
  if (operand === undefined) {
    if (await Bun.file(type).exists()) {
      throw new UsageError(`${type} is a file. Send its events with --file, or give DATA too if you mean the type.`);
    }
    throw new UsageError("DATA is missing. Give JSON such as {}, - for standard input, or @FILE.");
  }
  refuseGarbled("--ordering-key", ordering_key, "Set your terminal to UTF-8.");
  const post = connect(invocation);
  const fields = JSON.stringify({ type, id, ordering_key });
  const event = `${fields.slice(0, -1)},"data":${await readData(operand, encoding)}}`;
  return JSON.stringify(await post("/v1/events", event, ReceiptView));
}

async function sendFile(invocation: Invocation, path: string): Promise<string> {
  const { flags } = invocation;
  const { encoding, "from-line": fromLine = "1" } = flags;
  const stray = ["id", "ordering-key"].find((name) => name in flags);
  if (stray !== undefined) throw new UsageError(`--${stray} does not go with --file.`);
  if (!/^[1-9]\d*$/.test(fromLine)) throw new UsageError("--from-line must be a line number.");
  const post = connect(invocation);
  const file = await openInput(path, encoding);
  const interruption = new AbortController();
  void untilSignalled().then(() => interruption.abort());
  const progress = progressOn(process.stderr, systemClock);
  const { sent, duplicates } = await publishFile(file, Number(fromLine), post, progress, interruption.signal);
  const known = duplicates === 0 ? "" : `, of which ${duplicates} had been published before`;
  return `Published ${sent} ${sent === 1 ? "event" : "events"}${known}.`;
}

export const publish: Command = {
  operands: ["[TYPE]", "[DATA]"],
  description: `Sends events to a running server, with the key in HOOKLINE_API_KEY.

  hookline publish order.paid '{"total": 19.90}'    one event; DATA is JSON, and is required
  hookline publish order.paid @order.json           the same from a file; - reads standard input
  hookline publish --file events.jsonl              one {"type": …, "data": …} on each line`,
  flags: {
    file: { value: "FILE", help: "A JSON Lines file of events; - reads standard input" },
    "from-line": { value: "N", help: "Start at this line of the file" },
    encoding: { value: "NAME", help: "The file's code page, if it is neither UTF-8 nor UTF-16" },
    id: { value: "ID", help: "The one event's id" },
    "ordering-key": { value: "KEY", help: "The one event's ordering key" },
    workspace: { value: "ID", help: "With an admin key, the workspace (default)" },
    url: { value: "URL", setting: "URL", help: "The server, if it is not on this machine" },
    ...ADDRESS_FLAGS,
  },
  async run(invocation) {
    const { file } = invocation.flags;
    if ((file === undefined) === (invocation.operands.length === 0)) {
      throw new UsageError("Give either TYPE and DATA, or --file.");
    }
    console.log(await (file === undefined ? sendOne(invocation) : sendFile(invocation, file)));
    return 0;
  },
};
