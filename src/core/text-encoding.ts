import { isUtf8 } from "node:buffer";
import { quote, RequestError } from "./errors.ts";

function wrongEncoding(message: string): RequestError {
  return new RequestError("invalid", "invalid_encoding", message);
}

function startsWith(bytes: Uint8Array, ...start: number[]): boolean {
  return start.every((byte, index) => bytes[index] === byte);
}

export interface ByteOrderMark {
  encoding: string;
  length: number;
}

export function byteOrderMark(bytes: Uint8Array): ByteOrderMark | null {
  if (startsWith(bytes, 0xef, 0xbb, 0xbf)) return { encoding: "utf-8", length: 3 };
  if (startsWith(bytes, 0xff, 0xfe)) return { encoding: "utf-16le", length: 2 };
  if (startsWith(bytes, 0xfe, 0xff)) return { encoding: "utf-16be", length: 2 };
  return null;
}

/** Finishes the sentence "The file …" if its first bytes show a form that no declared encoding makes readable. */
export function unreadForm(bytes: Uint8Array): string | null {
  if (startsWith(bytes, 0x1f, 0x8b)) return "is compressed with gzip. Unpack it first.";
  if (startsWith(bytes, 0x50, 0x4b, 3, 4)) return "is a zip archive or a spreadsheet. Unpack it, or export it as text.";
  // The first character, a byte order mark or ASCII, has two high bytes of zero.
  const utf32 = startsWith(bytes, 0, 0) || (bytes[2] === 0 && bytes[3] === 0);
  return utf32 ? "is in UTF-32, which is not read. Save it as UTF-8." : null;
}

/** A decoder that throws at invalid input, or `null` if the encoding is not known. */
export function strictDecoder(label: string): TextDecoder | null {
  try {
    return new TextDecoder(label as ConstructorParameters<typeof TextDecoder>[0], { fatal: true });
  } catch {
    return null;
  }
}

function transcode(bytes: Uint8Array, charset: string): Uint8Array {
  // Without a byte order mark, JSON's first character, which is ASCII, shows the order.
  const label = charset === "utf-16" && bytes[0] === 0 ? "utf-16be" : charset;
  const decoder = strictDecoder(label);
  if (decoder === null) throw wrongEncoding(`The charset ${quote(charset)} is not known. Send UTF-8.`);
  try {
    return Buffer.from(decoder.decode(bytes));
  } catch {
    throw wrongEncoding(`The text is not valid ${charset}. Send UTF-8, or declare the charset that it is in.`);
  }
}

/** The UTF-8 form of JSON text. A byte order mark wins over a declared charset; with neither, it must be UTF-8. */
export function toUtf8(input: Uint8Array, declared: string | null): Uint8Array {
  const problem = unreadForm(input);
  if (problem !== null) throw wrongEncoding(`The text ${problem}`);
  const mark = byteOrderMark(input);
  const bytes = mark === null ? input : input.subarray(mark.length);
  const charset = mark?.encoding ?? declared?.toLowerCase() ?? "utf-8";
  // ASCII is part of UTF-8, and a client that declares it and sends more has nearly always sent UTF-8.
  if (!["utf-8", "utf8", "us-ascii", "ascii"].includes(charset)) return transcode(bytes, charset);
  if (bytes[0] === 0 || bytes[1] === 0) {
    throw wrongEncoding(
      "The text looks like UTF-16 without a byte order mark. Send UTF-8, or declare it as charset=utf-16.",
    );
  }
  if (!isUtf8(bytes)) {
    throw wrongEncoding(
      "The text is not valid UTF-8. Save it as UTF-8, or declare its encoding, such as charset=windows-1252.",
    );
  }
  return bytes;
}
