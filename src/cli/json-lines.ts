import { isAscii, isUtf8 } from "node:buffer";
import { OperatorError } from "../core/errors.ts";
import { MAX_BATCH_BYTES } from "../core/limits.ts";
import { decoderFor, type InputFile, NOT_UTF8 } from "./input-file.ts";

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

/** Naming a code page would garble the earlier lines. */
const MIXED = "it is not valid UTF-8, though earlier text is. Save this line as UTF-8 too.";

type Decode = (chunk: Uint8Array | undefined, line: number) => string;

/** UTF-8 is split as Latin-1, which keeps every byte, and checked line by line, so that an error can name its line. */
const keepBytes: Decode = (chunk) => Buffer.from(chunk ?? []).toString("latin1");

function chunkDecoder(encoding: string): Decode {
  if (encoding === "utf-8") return keepBytes;
  const decoder = decoderFor(encoding);
  return (chunk, line) => {
    try {
      return decoder.decode(chunk, { stream: chunk !== undefined });
    } catch {
      throw new BadLine(line, `from here on, the file is not valid ${encoding}. Save it as UTF-8.`);
    }
  };
}

/** The lines of a file that hold something, as Windows tools save them too: with a BOM, in UTF-16, with CRLF. */
export async function* readLines({ content, encoding }: InputFile): AsyncGenerator<Line> {
  const decode = chunkDecoder(encoding);
  let seenUtf8 = false;
  let number = 0;
  let bytesRead = 0;
  function* take(raw: string): Generator<Line> {
    number++;
    const bytes = decode === keepBytes ? Buffer.from(raw, "latin1") : null;
    if (bytes !== null && !isAscii(bytes)) {
      if (!isUtf8(bytes)) throw new BadLine(number, seenUtf8 ? MIXED : `it ${NOT_UTF8}`);
      seenUtf8 = true;
    }
    // `trim` also takes the byte order marks of files that were joined, and `copy` ends those with Ctrl-Z.
    const text = (bytes?.toString() ?? raw).trim();
    if (text !== "" && text !== "\x1a") yield { number, text, bytesRead };
  }

  let rest = "";
  for await (const chunk of content.stream()) {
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
