import { isUtf8 } from "node:buffer";
import { OperatorError, quote } from "../core/errors.ts";
import { MAX_BATCH_BYTES } from "../core/limits.ts";
import { byteOrderMark } from "../core/text-encoding.ts";

export interface Line {
  number: number;
  text: string;
  /** How far into the file the reading has come. */
  bytesRead: number;
}

export class BadLine extends OperatorError {
  constructor(
    readonly number: number,
    problem: string,
  ) {
    super(`Line ${number}: ${problem}`);
  }
}

type Decode = (chunk: Uint8Array | undefined, line: number) => string;

/** UTF-8 is split as Latin-1, which keeps every byte, and checked line by line, so that an error can name its line. */
const keepBytes: Decode = (chunk) => Buffer.from(chunk ?? []).toString("latin1");

function decoderFor(first: Uint8Array, declared: string | undefined): Decode {
  // JSON starts with an ASCII character, so a zero byte beside it can only be UTF-16.
  const unmarked = first[1] === 0 ? "utf-16le" : first[0] === 0 ? "utf-16be" : undefined;
  const label = byteOrderMark(first)?.encoding ?? unmarked ?? declared ?? "utf-8";
  let decoder: TextDecoder;
  try {
    decoder = new TextDecoder(label as ConstructorParameters<typeof TextDecoder>[0], { fatal: true });
  } catch {
    throw new OperatorError(`The encoding ${quote(label)} is not known. Give one such as windows-1252.`);
  }
  if (decoder.encoding === "utf-8") return keepBytes;
  return (chunk, line) => {
    try {
      return decoder.decode(chunk, { stream: chunk !== undefined });
    } catch {
      throw new BadLine(line, `from here on, the file is not valid ${decoder.encoding}. Save it as UTF-8.`);
    }
  };
}

/** The lines of a file that hold something, as Windows tools save them too: with a BOM, in UTF-16, with CRLF. */
export async function* readLines(file: Blob, encoding: string | undefined): AsyncGenerator<Line> {
  const decode = decoderFor(await file.slice(0, 4).bytes(), encoding);
  let number = 0;
  let bytesRead = 0;
  function* take(raw: string): Generator<Line> {
    number++;
    const bytes = decode === keepBytes ? Buffer.from(raw, "latin1") : null;
    if (bytes !== null && !isUtf8(bytes)) {
      throw new BadLine(
        number,
        "it is not valid UTF-8. Save the file as UTF-8, or add --encoding, such as windows-1252.",
      );
    }
    // `trim` also takes the byte order marks of files that were joined, and `copy` ends those with Ctrl-Z.
    const text = (bytes?.toString() ?? raw).trim();
    if (text !== "" && text !== "\x1a") yield { number, text, bytesRead };
  }

  let rest = "";
  for await (const chunk of file.stream()) {
    bytesRead += chunk.length;
    // A final CR waits for the next chunk, which may start with its LF.
    const lines = (rest + decode(chunk, number + 1)).split(/\r\n|\n|\r(?!$)/);
    rest = lines.pop() ?? "";
    for (const line of lines) yield* take(line);
    if (rest.length > MAX_BATCH_BYTES)
      throw new BadLine(number + 1, "it is longer than 16 MiB. Put each event on a line of its own.");
  }
  yield* take(rest + decode(undefined, number + 1));
}
