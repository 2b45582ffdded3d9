import { statSync } from "node:fs";
import { systemClock } from "../core/clock.ts";
import { messageOf, OperatorError, quote } from "../core/errors.ts";
import { parseDocument } from "../core/json-document.ts";
import { apiPoster } from "./api-client.ts";
import { ADDRESS_FLAGS, type Command, type Invocation, UsageError, untilSignalled } from "./command.ts";
import { progressOn } from "./progress.ts";
import { publishFile } from "./publish-file.ts";

/** The file is read twice, so what comes through a pipe is held in memory. */
async function open(path: string): Promise<Blob> {
  const stats = path === "-" ? null : statSync(path, { throwIfNoEntry: false });
  if (stats === undefined || stats?.isDirectory()) throw new OperatorError(`There is no file ${path}.`);
  return stats?.isFile() ? Bun.file(path) : new Blob([await (path === "-" ? Bun.stdin : Bun.file(path)).bytes()]);
}

function oneEvent({ operands: [type = "", data = "{}"], flags }: Invocation): string {
  try {
    parseDocument(Buffer.from(data), null);
  } catch (error) {
    throw new UsageError(`DATA was ${quote(data)}. ${messageOf(error)}`);
  }
  const fields = JSON.stringify({ type, id: flags.id, ordering_key: flags["ordering-key"] });
  return `${fields.slice(0, -1)},"data":${data}}`;
}

export const publish: Command = {
  operands: ["[TYPE]", "[DATA]"],
  description: `Sends events to a running server, with the key in HOOKLINE_API_KEY.

  hookline publish order.paid '{"total": 19.90}'    one event; DATA is JSON, {} if absent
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
    const { operands, flags } = invocation;
    const { file, encoding, "from-line": fromLine = "1" } = flags;
    if ((file === undefined) === (operands.length === 0)) throw new UsageError("Give either TYPE and DATA, or --file.");
    const stray = (file === undefined ? ["from-line", "encoding"] : ["id", "ordering-key"]).find(
      (name) => name in flags,
    );
    if (stray !== undefined)
      throw new UsageError(`--${stray} ${file === undefined ? "needs" : "does not go with"} --file.`);
    if (operands.length === 1 && (await Bun.file(operands[0] ?? "").exists())) {
      throw new UsageError(
        `${operands[0]} is a file. Send its events with --file, or give DATA too if you mean the type.`,
      );
    }
    if (!/^[1-9]\d*$/.test(fromLine)) throw new UsageError("--from-line must be a line number.");
    const config = invocation.config();
    const local = flags.url === undefined && (flags.host ?? flags.port) !== undefined;
    const post = apiPoster(local ? { ...config, URL: null } : config, flags.workspace);
    if (file === undefined) {
      console.log(JSON.stringify(await post("/v1/events", oneEvent(invocation))));
      return 0;
    }
    const source = { content: await open(file), encoding, fromLine: Number(fromLine) };
    const interruption = new AbortController();
    void untilSignalled().then(() => interruption.abort());
    const { sent, duplicates } = await publishFile(
      source,
      post,
      progressOn(process.stderr, systemClock),
      interruption.signal,
    );
    const known = duplicates === 0 ? "" : `, of which ${duplicates} had been published before`;
    console.log(`Published ${sent} ${sent === 1 ? "event" : "events"}${known}.`);
    return 0;
  },
};
