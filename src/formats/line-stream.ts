// What logs and traces share: each is a table or a run of plain lines, and its first lines tell which.
import { Refusal } from "../diagnostics/diagnostic.js";
import type { SourceFile, Span } from "../diagnostics/source.js";
import type { Files } from "./files.js";
import type { SkippedLines } from "./skipped.js";
import { firstLines, hasHeader, rowsOf, type Column, type Row } from "./table.js";
import { streamBlocks } from "./text.js";

/** Each reader returns a record, or the reason to skip the line. */
export interface LineFormat<Key extends string, Parsed extends object> {
  readonly columns: Readonly<Record<Key, Column>>;
  /** What a file of this kind looks like, for one in which no line can be used. */
  readonly hint: string;
  line(text: string): Parsed | string;
  row(row: Row<Key>): Parsed | string;
  /** The columns of a table with no header, if the file starts like one. */
  headless?(start: string): readonly Key[] | undefined;
}

/** Reads the file once, so it may be a pipe. */
export function* streamRecords<Key extends string, Parsed extends object>(
  files: Files,
  path: string,
  format: LineFormat<Key, Parsed>,
  skipped: SkippedLines,
  blame: Span | undefined,
): Generator<Parsed> {
  let used = false;
  let first: { reason: string; span: Span } | undefined;
  const skip = (reason: string, span: Span): void => {
    first ??= { reason, span };
    skipped.count(reason, span);
  };
  const rest = streamBlocks(files, path, path.slice(path.lastIndexOf("/") + 1), blame);
  try {
    const start = firstLines(rest);
    if (!start) return;
    const blocks = joined(start, rest);
    const plain = start.text.split("\n", 20).some((line) => typeof format.line(line.trim()) !== "string");
    const headless = plain ? undefined : format.headless?.(start.text);
    if (!plain && (headless || hasHeader(start.text, format.columns))) {
      const onRagged = ({ diagnostic }: Refusal): void => skip("with too many cells", diagnostic.span!);
      for (const row of rowsOf(blocks, format.columns, { headless, onRagged })) {
        const record = format.row(row);
        if (typeof record === "string") skip(record, row.span());
        else {
          used = true;
          yield record;
        }
      }
    } else {
      for (const file of blocks) {
        let end = -1;
        for (const line of file.text.split("\n")) {
          end += line.length + 1;
          const text = line.trim();
          if (text === "" || text[0] === "#") continue;
          const record = format.line(text);
          if (typeof record === "string") skip(record, { file, start: end - line.length, end });
          else {
            used = true;
            yield record;
          }
        }
      }
    }
  } finally {
    rest.return(undefined);
  }
  if (used || !first) return;
  const message = `no line of this file can be used, starting with this one ${first.reason}`;
  throw new Refusal("unknown-log-format", first.span, message, { hint: format.hint });
}

function* joined(start: SourceFile, rest: Iterable<SourceFile>): Generator<SourceFile> {
  yield start;
  yield* rest;
}
