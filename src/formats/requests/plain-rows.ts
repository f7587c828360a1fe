// A short cut for the rows that programs write: the right number of cells, no quotes, and numbers in plain digits.
// It reads them where they lie in the block, several times faster than `readRow`, and leaves every other row to that.
import type { Layout } from "../table.js";
import { countSeconds, dateSeconds } from "../time.js";
import { sizeShown, type LoggedRequest } from "./request.js";
import { known, type RequestColumn } from "./table-rows.js";

export class PlainRows {
  private readonly delimiter: string;
  private readonly positions: Record<RequestColumn, number>;
  /** Cell i of the present row lies from `starts[i]` up to `starts[i + 1] - 1`. */
  private readonly starts: Int32Array;
  private readonly keyTitle: string | undefined;
  private block = "";

  constructor({ delimiter, positions, header = [] }: Layout<RequestColumn>) {
    const { url = -1, time = -1, client = -1, bytes = -1, size = -1, status = -1 } = positions;
    const { method = -1, result = -1, type = -1, at = -1, cache = -1 } = positions;
    this.positions = { url, time, client, bytes, size, status, method, result, type, at, cache };
    this.delimiter = delimiter;
    this.starts = new Int32Array(header.length + 1);
    this.keyTitle = header[url]?.trim();
  }

  read(block: string, start: number, end: number): LoggedRequest | undefined {
    if (block.charCodeAt(start) === 35 /* # */ || !this.cut(block, start, end)) return undefined;
    const { positions } = this;
    const key = this.text(positions.url);
    if (key === undefined || key === this.keyTitle) return undefined;
    const time = positions.time < 0 ? undefined : this.time(positions.time);
    const sent = positions.bytes < 0 ? undefined : this.digits(positions.bytes);
    const whole = positions.size < 0 ? undefined : this.digits(positions.size);
    const status = positions.status < 0 ? undefined : this.digits(positions.status);
    if (time === -1 || sent === -1 || whole === -1 || status === -1) return undefined;
    const method = this.text(positions.method)?.toUpperCase();
    const result = this.text(positions.result);
    return {
      time,
      client: this.text(positions.client),
      key,
      bytes: sent ?? whole,
      size: whole ?? sizeShown(sent, status, method, result),
      status,
      method,
      result,
      contentType: this.text(positions.type),
      place: this.text(positions.at),
      cache: this.text(positions.cache),
    };
  }

  private cut(block: string, start: number, end: number): boolean {
    const { starts } = this;
    const delimiter = this.delimiter.charCodeAt(0);
    const last = starts.length - 1;
    let cells = 1;
    starts[0] = start;
    for (let at = start; at < end; at++) {
      if (block.charCodeAt(at) !== delimiter) continue;
      if (cells === last) return false;
      starts[cells++] = at + 1;
    }
    starts[last] = end + 1;
    this.block = block;
    return cells === last;
  }

  private text(cell: number): string | undefined {
    return cell < 0 ? undefined : known(this.block.slice(this.starts[cell], this.starts[cell + 1] - 1).trim());
  }

  /** -1 for anything but up to 15 digits. */
  private digits(cell: number): number {
    const { block, starts } = this;
    const end = starts[cell + 1] - 1;
    if (end === starts[cell] || end - starts[cell] > 15) return -1;
    let value = 0;
    for (let at = starts[cell]; at < end; at++) {
      const digit = block.charCodeAt(at) - 48;
      if (digit < 0 || digit > 9) return -1;
      value = value * 10 + digit;
    }
    return value;
  }

  private time(cell: number): number {
    const count = this.digits(cell);
    if (count >= 0) return countSeconds(count);
    const text = this.text(cell) ?? "";
    return /^\d{1,19}(\.\d+)?$/.test(text) ? countSeconds(+text) : (dateSeconds(text) ?? -1);
  }
}
