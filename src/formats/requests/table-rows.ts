// One row of a table of requests. Only the object's column is needed.
import type { Row } from "../table.js";
import { cellSeconds, countSeconds } from "../time.js";
import { sizeShown, type LoggedRequest } from "./request.js";

export const REQUEST_COLUMNS = {
  url: { required: true, aliases: ["uri", "object", "object id", "obj id", "key", "path", "item", "id"] },
  time: { aliases: ["timestamp", "ts", "date time", "date"] },
  client: { aliases: ["user", "client ip", "ip", "mac", "device", "remote addr", "host"] },
  bytes: { aliases: ["bytes sent", "sent", "body bytes sent"] },
  size: { aliases: ["object size", "obj size", "content length", "length"] },
  status: { aliases: ["response", "status code", "http status", "code"] },
  method: { aliases: ["http method"] },
  result: { aliases: ["cache result", "cache status"] },
  type: { aliases: ["content type", "mime type", "mime"] },
  at: { aliases: ["place", "switch", "ap", "base station", "station"] },
  cache: { aliases: ["member"] },
} as const;

type Key = keyof typeof REQUEST_COLUMNS;

/** A reader for the rows of one table. It returns the request, or the reason to skip the row. */
export function rowReader(): (row: Row<Key>) => LoggedRequest | string {
  // Asked once, since a lookup for each absent column of each row would be most of the work.
  let has: Record<Key, boolean> | undefined;
  return (row) => {
    has ??= presentColumns(row);
    const key = cell(row, "url");
    if (key === undefined) return "with no URL";
    const time = has.time ? timeOf(row) : undefined;
    if (Number.isNaN(time)) return "with a bad time";
    const sent = has.bytes ? wholeOf(row, "bytes") : undefined;
    const whole = has.size ? wholeOf(row, "size") : undefined;
    if (Number.isNaN(sent) || Number.isNaN(whole)) return "with a bad size";
    const status = has.status ? wholeOf(row, "status") : undefined;
    if (Number.isNaN(status)) return "with a bad status";
    const method = has.method ? cell(row, "method")?.toUpperCase() : undefined;
    const result = has.result ? cell(row, "result") : undefined;
    return {
      time,
      client: has.client ? cell(row, "client") : undefined,
      key,
      bytes: has.bytes ? sent : whole,
      size: whole ?? sizeShown(sent, status, method, result),
      status,
      method,
      result,
      contentType: has.type ? cell(row, "type") : undefined,
      place: has.at ? cell(row, "at") : undefined,
      cache: has.cache ? cell(row, "cache") : undefined,
    };
  };
}

function presentColumns(row: Row<Key>): Record<Key, boolean> {
  const keys = Object.keys(REQUEST_COLUMNS) as Key[];
  return Object.fromEntries(keys.map((key) => [key, row.has(key)])) as Record<Key, boolean>;
}

function cell(row: Row<Key>, column: Key): string | undefined {
  const text = row.text(column);
  return text === "" || text === "-" ? undefined : text;
}

/** NaN for a cell that cannot be read. */
function timeOf(row: Row<Key>): number | undefined {
  const text = cell(row, "time");
  if (text === undefined) return undefined;
  const count = digitsOf(text);
  return count >= 0 ? countSeconds(count) : (cellSeconds(row) ?? NaN);
}

/** NaN for a cell that cannot be read. A whole number has no decimals, so `1,234` and `1.234` are both 1234. */
function wholeOf(row: Row<Key>, column: Key): number | undefined {
  const text = cell(row, column);
  if (text === undefined) return undefined;
  let value = digitsOf(text);
  if (value < 0) value = row.number(column, text.replace(/^([1-9]\d{0,2})[.,](\d{3})$/, "$1$2")) ?? NaN;
  return Number.isSafeInteger(value) && value >= 0 ? value : NaN;
}

/** -1 unless the text is a short run of digits, as nearly all are. */
function digitsOf(text: string): number {
  if (text.length > 15) return -1;
  let value = 0;
  for (let at = 0; at < text.length; at++) {
    const digit = text.charCodeAt(at) - 48;
    if (digit < 0 || digit > 9) return -1;
    value = value * 10 + digit;
  }
  return value;
}
