import type { Span } from "../../diagnostics/source.js";
import type { Files } from "../files.js";
import { streamRecords, type LineFormat } from "../line-stream.js";
import { SkippedLines } from "../skipped.js";
import { refuseDayNumber } from "../time.js";
import { readLogLine } from "./log-lines.js";
import type { LoggedRequest } from "./request.js";
import { readRow, REQUEST_COLUMNS, type RequestColumn } from "./table-rows.js";

const FORMAT: LineFormat<RequestColumn, LoggedRequest> = {
  columns: REQUEST_COLUMNS,
  hint: "Use Squid's native log, the common or combined format, or a table headed like time,client,url,bytes.",
  line: readLogLine,
  row: readRow,
  checkFirstRow: refuseDayNumber,
};

/**
 * The requests of one log, in its order and in bounded memory; errors and 304s too. Lines that cannot be read are
 * counted in `skipped`. Throws a `Refusal` if the file cannot be read, or has such lines and no others.
 */
export function streamRequests(
  files: Files,
  path: string,
  skipped = new SkippedLines(),
  blame?: Span,
): Generator<LoggedRequest> {
  return streamRecords(files, path, FORMAT, skipped, blame);
}
