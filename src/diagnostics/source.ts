import { remember } from "../support/maps.js";

export interface SourceFile {
  /** As `Files` knows it, and as diagnostics show it. */
  readonly path: string;
  /** Relative to the root policy's folder, with `/`. Outputs use this, so that they are the same in any folder. */
  readonly name: string;
  readonly text: string;
  /** Where `text` is only a part of a streamed file: the number of its first line. */
  readonly firstLine?: number;
}

/** UTF-16 offsets into `file.text`; `end` is exclusive. */
export interface Span {
  readonly file: SourceFile;
  readonly start: number;
  readonly end: number;
}

const lineStarts = new WeakMap<SourceFile, number[]>();

function findLineStarts({ text }: SourceFile): number[] {
  const starts = [0];
  for (let index = 0; index < text.length; index++) {
    const sign = text[index];
    if (sign === "\n" || (sign === "\r" && text[index + 1] !== "\n")) starts.push(index + 1);
  }
  return starts;
}

/** Both count from 1; the column counts UTF-16 units, as editors do. */
export function locate(file: SourceFile, offset: number): { line: number; column: number } {
  const starts = remember(lineStarts, file, findLineStarts);
  let low = 0;
  for (let high = starts.length - 1; low < high;) {
    const middle = (low + high + 1) >> 1;
    if (starts[middle] <= offset) low = middle;
    else high = middle - 1;
  }
  return { line: low + (file.firstLine ?? 1), column: offset - starts[low] + 1 };
}

export function lineOf(span: Span): number {
  return locate(span.file, span.start).line;
}

/** `policy.ofc:12`, for outputs and for messages that point to a second place. */
export function placeOf(span: Span): string {
  return `${span.file.name}:${lineOf(span)}`;
}
