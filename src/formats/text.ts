// The one way from a file's bytes to text. Whatever the encoding and the line ends, what comes out has only `\n`.
import { Buffer } from "node:buffer";
import { Refusal } from "../diagnostics/diagnostic.js";
import type { SourceFile, Span } from "../diagnostics/source.js";
import { decodeNarrow, SAMPLE_BYTES, tidy, wideEncoding } from "./encoding.js";
import { FileError, type Files } from "./files.js";
import { fflate } from "./libraries.js";

/** The most that is read whole, after unpacking. Streams have no such limit. */
export const MAX_FILE_BYTES = 64 << 20;
/** The longest line of a stream. */
export const MAX_LINE_BYTES = 1 << 20;

const BLOCK_BYTES = 1 << 16;
// Gzip expands at most a thousandfold, so a slice this small cannot fill memory.
const PACKED_SLICE_BYTES = 1 << 13;

/** A whole file, unpacked if it is gzip. Throws a `Refusal`, placed at `blame`, where the file is named. */
export function readText(files: Files, path: string, name: string, blame?: Span): SourceFile {
  try {
    return { path, name, text: decode(files.read(path), path, blame) };
  } catch (error) {
    throw refusalFor(error, path, blame);
  }
}

/** As `readText`, for what is already in hand, such as standard input. */
export function decodeText(content: Uint8Array | string, path: string): SourceFile {
  try {
    return { path, name: path, text: decode(content, path, undefined) };
  } catch (error) {
    throw refusalFor(error, path, undefined);
  }
}

/** Each line, blank ones too and without its end, as a small `SourceFile` whose `firstLine` is its number. */
export function* streamLines(files: Files, path: string, name: string, blame?: Span): Generator<Required<SourceFile>> {
  for (const block of streamBlocks(files, path, name, blame)) {
    const lines = block.text.split("\n");
    if (lines.at(-1) === "") lines.pop();
    let firstLine = block.firstLine;
    for (const text of lines) yield { path, name, text, firstLine: firstLine++ };
  }
}

/** The file in runs of whole lines, in bounded memory. */
export function* streamBlocks(files: Files, path: string, name: string, blame?: Span): Generator<Required<SourceFile>> {
  let firstLine = 1;
  let rest: Uint8Array = new Uint8Array();
  try {
    for (const piece of narrowed(unpacked(files.chunks(path)))) {
      const bytes = Buffer.concat([rest, piece]);
      // A CR at the very end may be half of a CRLF.
      const end = Math.max(bytes.lastIndexOf(10), bytes.subarray(0, -1).lastIndexOf(13)) + 1;
      rest = bytes.subarray(end);
      if (end > 0) {
        const text = tidy(decodeNarrow(bytes.subarray(0, end)));
        yield { path, name, text, firstLine };
        firstLine += countLines(text);
      }
      if (rest.length > MAX_LINE_BYTES) {
        throw new Refusal("file-too-large", blame, `line ${firstLine} of ${path} is longer than the limit of 1 MiB`);
      }
    }
    if (rest.length > 0) yield { path, name, text: tidy(decodeNarrow(rest)), firstLine };
  } catch (error) {
    throw refusalFor(error, path, blame);
  }
}

/** How many lines end in the text. */
export function countLines(text: string): number {
  let count = 0;
  for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) count++;
  return count;
}

export function wholeSpan(file: SourceFile): Span {
  return { file, start: 0, end: file.text.length };
}

function decode(content: Uint8Array | string, path: string, blame: Span | undefined): string {
  const checkSize = (size: number): void => {
    if (size <= MAX_FILE_BYTES) return;
    throw new Refusal("file-too-large", blame, `${path} is larger than the limit of 64 MiB`);
  };
  checkSize(content.length);
  if (typeof content === "string") return tidy(content);
  const pieces: Uint8Array[] = [];
  let size = 0;
  for (const piece of narrowed(unpacked([content]))) {
    checkSize((size += piece.length));
    pieces.push(piece);
  }
  return tidy(decodeNarrow(Buffer.concat(pieces)));
}

function refusalFor(error: unknown, path: string, blame: Span | undefined): unknown {
  if (!(error instanceof FileError)) return error;
  return new Refusal("unreadable-file", blame, `cannot read ${path}: ${error.message}`);
}

/** The same bytes in pieces of about `size`, the first of them long enough to tell the file's kind by. */
function* sliced(chunks: Iterable<Uint8Array>, size: number): Generator<Uint8Array> {
  let start: Uint8Array | undefined = new Uint8Array();
  for (let chunk of chunks) {
    if (start) {
      chunk = start = start.length > 0 || chunk.length < SAMPLE_BYTES ? Buffer.concat([start, chunk]) : chunk;
      if (start.length < SAMPLE_BYTES) continue;
      start = undefined;
    }
    for (let at = 0; at < chunk.length; at += size) yield chunk.subarray(at, at + size);
  }
  if (start?.length) yield start;
}

function* unpacked(chunks: Iterable<Uint8Array>): Generator<Uint8Array> {
  const output: Uint8Array[] = [];
  let gunzip: import("fflate").Gunzip | false | undefined;
  const push = (bytes: Uint8Array, last: boolean): Uint8Array[] => {
    try {
      if (gunzip) gunzip.push(bytes, last);
    } catch {
      throw new FileError("its gzip data is damaged or cut short");
    }
    return output.splice(0);
  };
  for (const piece of sliced(chunks, BLOCK_BYTES)) {
    gunzip ??= piece[0] === 0x1f && piece[1] === 0x8b && new (fflate().Gunzip)((bytes) => output.push(bytes));
    if (!gunzip) yield piece;
    else for (const slice of sliced([piece], PACKED_SLICE_BYTES)) yield* push(slice, false);
  }
  yield* push(new Uint8Array(), true);
}

/** Turns UTF-16 into UTF-8, and leaves all else alone. */
function* narrowed(chunks: Iterable<Uint8Array>): Generator<Uint8Array> {
  let decoder: InstanceType<typeof TextDecoder> | false | undefined;
  for (const piece of sliced(chunks, BLOCK_BYTES)) {
    if (decoder === undefined) {
      const encoding = wideEncoding(piece);
      decoder = encoding !== undefined && new TextDecoder(encoding);
    }
    yield decoder ? Buffer.from(decoder.decode(piece, { stream: true })) : piece;
  }
  if (decoder) yield Buffer.from(decoder.decode());
}
