import type { Span } from "../../diagnostics/source.js";
import type { Files } from "../files.js";
import { streamRecords } from "../line-stream.js";
import { SkippedLines } from "../skipped.js";
import { readLogLine } from "./log-lines.js";
import type { LoggedRequest } from "./request.js";
import { REQUEST_COLUMNS, rowReader } from "./table-rows.js";

const HINT = "Use Squid's native log, the common or combined format, or a table headed like time,client,url,bytes.";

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
  const format = { columns: REQUEST_COLUMNS, hint: HINT, line: readLogLine, row: rowReader() };
  return streamRecords(files, path, format, skipped, blame);
}
