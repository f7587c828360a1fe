// The `Range` header, for one range of bytes.

export interface ByteRange {
  readonly start: number;
  /** Just past the last byte. A range that lies outside the body does not end after it starts. */
  readonly end: number;
}

/** Undefined for several ranges or a malformed one, which HTTP lets a server ignore. */
export function byteRange(header: string | undefined, length: number): ByteRange | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/i.exec(header ?? "") ?? [];
  if (!first) return last ? { start: Math.max(0, length - Number(last)), end: length } : undefined;
  if (!last) return { start: Number(first), end: length };
  return Number(last) < Number(first) ? undefined : { start: Number(first), end: Math.min(Number(last) + 1, length) };
}

export function* within(pieces: Iterable<Buffer>, { start, end }: ByteRange): Generator<Buffer> {
  let offset = 0;
  for (const piece of pieces) {
    if (offset >= end) return;
    if (offset + piece.length > start) yield piece.subarray(Math.max(0, start - offset), end - offset);
    offset += piece.length;
  }
}
