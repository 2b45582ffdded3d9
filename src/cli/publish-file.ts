import { NewEvent } from "../api/routes/new-event.ts";
import { BatchReceiptView } from "../api/routes/receipt-view.ts";
import { validate } from "../api/validation.ts";
import { messageOf, OperatorError } from "../core/errors.ts";
import { parseDocument } from "../core/json-document.ts";
import { MAX_BATCH_EVENTS, MIB } from "../core/limits.ts";
import type { Progress } from "../core/progress.ts";
import { toNewEvent } from "../services/publishing.ts";
import { NotStored, type Post } from "./api-client.ts";
import type { InputFile } from "./input-file.ts";
import { BadLine, type Line, readLines } from "./json-lines.ts";

const BATCH_BYTES = 4 * MIB;

const ONE_PER_LINE = 'Write one event on each line, such as {"type":"order.paid","data":{}}.';

function checkLine({ number, text }: Line): void {
  if (text === "{" || text.startsWith("[")) throw new BadLine(number, `it is not a whole event. ${ONE_PER_LINE}`);
  if (!text.startsWith("{")) {
    const problem = /^[^{]*[,;\t]/.test(text) ? "looks like CSV, not JSON" : "is not a JSON object";
    throw new BadLine(number, `it ${problem}. ${ONE_PER_LINE}`);
  }
  try {
    toNewEvent(validate(NewEvent, parseDocument(Buffer.from(text), { name: "data" })));
  } catch (error) {
    throw new BadLine(number, messageOf(error));
  }
}

/** Checks every line before it sends any, so a bad line does not leave a file half published. */
export async function publishFile(
  file: InputFile,
  fromLine: number,
  post: Post,
  progress: Progress,
  interruption: AbortSignal,
): Promise<{ sent: number; duplicates: number }> {
  const counts = { sent: 0, duplicates: 0 };
  let bytesRead = 0;
  let lastLine = 0;
  let batch: Line[] = [];
  let batchBytes = 0;
  const eachLine = (doing: string, action: (line: Line) => void | Promise<void>): Promise<void> => {
    const work = async (): Promise<void> => {
      for await (const line of readLines(file)) {
        if (interruption.aborted) {
          throw new OperatorError(`Interrupted. ${whatNow(true, counts.sent, batch[0]?.number ?? line.number)}`);
        }
        bytesRead = line.bytesRead;
        lastLine = line.number;
        if (line.number >= fromLine) await action(line);
      }
    };
    return progress(doing, work(), () => bytesRead / file.content.size);
  };

  const send = async (): Promise<void> => {
    if (batch.length === 0) return;
    const body = `{"events":[${batch.map(({ text }) => text)}]}`;
    const { events } = await post("/v1/events/batch", body, BatchReceiptView).catch((error) => {
      throw new OperatorError(
        `${locate(error, batch)} ${whatNow(error instanceof NotStored, counts.sent, batch[0]?.number ?? 1)}`,
      );
    });
    counts.sent += batch.length;
    counts.duplicates += events.filter(({ duplicate }) => duplicate).length;
    batch = [];
    batchBytes = 0;
  };

  await eachLine("Checking", checkLine).catch((error) => {
    throw error instanceof BadLine ? new OperatorError(`${error.message} Nothing was published.`) : error;
  });
  if (fromLine > Math.max(lastLine, 1)) {
    const end = lastLine === 0 ? "The file is empty" : `The file's last event is on line ${lastLine}`;
    throw new OperatorError(`${end}, so --from-line ${fromLine} leaves nothing to publish.`);
  }
  await eachLine("Publishing", async (line) => {
    const bytes = Buffer.byteLength(line.text);
    if (batch.length === MAX_BATCH_EVENTS || batchBytes + bytes > BATCH_BYTES) await send();
    batch.push(line);
    batchBytes += bytes;
  });
  await send();
  return counts;
}

/** Turns the index in the server's message into a line number. */
function locate(error: unknown, batch: Line[]): string {
  return messageOf(error).replace(/^events\[(\d+)\](?:: |\.)/, (_, index) => `Line ${batch[Number(index)]?.number}: `);
}

/** `certain`: nothing from `firstUnsent` on has been stored. */
function whatNow(certain: boolean, sent: number, firstUnsent: number): string {
  const doubt = `The batch that starts at line ${firstUnsent} may have arrived. Events with an id are safe to send again.`;
  if (sent === 0) return certain ? "Nothing was published." : doubt;
  return `The ${sent} events before line ${firstUnsent} were published. ${certain ? "" : `${doubt} `}Go on with --from-line ${firstUnsent}.`;
}
