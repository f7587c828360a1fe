// What logs and traces share: each is a table or a run of plain lines, and its first lines tell which.
import { Refusal } from "../diagnostics/diagnostic.js";
import type { SourceFile, Span } from "../diagnostics/source.js";
import type { Files } from "./files.js";
import { restOf } from "./records.js";
import type { SkippedLines } from "./skipped.js";
import { firstLines, hasHeader, layoutOf, rowsUnder, type Column, type Layout, type Row } from "./table.js";
import { streamBlocks } from "./text.js";

/** `line` and `row` return a record, or the reason to skip it. */
export interface LineFormat<Key extends string, Parsed extends object> {
  readonly columns: Readonly<Record<Key, Column>>;
  /** What a file of this kind looks like, for one in which no line can be used. */
  readonly hint: string;
  line(text: string): Parsed | string;
  row(row: Row<Key>): Parsed | string;
  /** The columns of a table with no header, if the file starts like one. */
  headless?(start: string): readonly Key[] | undefined;
  /** A faster reader for some rows without quotes. It returns what `row` would, or undefined to leave it to `row`. */
  shortCut?(layout: Layout<Key>): { read(block: string, start: number, end: number): Parsed | undefined };
}

type Skip = (reason: string, span: Span) => void;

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
  const skip: Skip = (reason, span) => {
    first ??= { reason, span };
    skipped.count(reason, span);
  };
  const blocks = streamBlocks(files, path, path.slice(path.lastIndexOf("/") + 1), blame);
  try {
    // Records come in batches, since each generator that one passes through costs as much as reading it.
    for (const batch of batchesOf(blocks, format, skip)) {
      used ||= batch.length > 0;
      for (let index = 0; index < batch.length; index++) yield batch[index];
    }
  } finally {
    blocks.return(undefined);
  }
  if (used || !first) return;
  const message = `no line of this file can be used, starting with this one ${first.reason}`;
  throw new Refusal("unknown-log-format", first.span, message, { hint: format.hint });
}

function* batchesOf<Key extends string, Parsed extends object>(
  rest: Generator<SourceFile>,
  format: LineFormat<Key, Parsed>,
  skip: Skip,
): Generator<Parsed[]> {
  const start = firstLines(rest);
  if (!start) return;
  const plain = start.text.split("\n", 20).some((line) => typeof format.line(line.trim()) !== "string");
  const headless = plain ? undefined : format.headless?.(start.text);
  if (!plain && (headless || hasHeader(start.text, format.columns))) {
    const layout = layoutOf(start, format.columns, { headless });
    yield* tableBatches(joined(restOf(start, layout.offset), rest), layout, format, skip);
  } else for (const block of joined(start, rest)) yield lineBatch(block, format, skip);
}

function lineBatch<Parsed extends object>(
  file: SourceFile,
  format: Pick<LineFormat<string, Parsed>, "line">,
  skip: Skip,
): Parsed[] {
  const batch: Parsed[] = [];
  let end = -1;
  for (const line of file.text.split("\n")) {
    end += line.length + 1;
    const text = line.trim();
    if (text === "" || text[0] === "#") continue;
    const record = format.line(text);
    if (typeof record === "string") skip(record, { file, start: end - line.length, end });
    else batch.push(record);
  }
  return batch;
}

function* tableBatches<Key extends string, Parsed extends object>(
  blocks: Generator<SourceFile>,
  layout: Layout<Key>,
  format: LineFormat<Key, Parsed>,
  skip: Skip,
): Generator<Parsed[]> {
  const onRagged = ({ diagnostic }: Refusal): void => skip("with too many cells", diagnostic.span!);
  function* carefully(body: Iterable<SourceFile>): Generator<Parsed> {
    for (const row of rowsUnder(layout, body, { onRagged })) {
      const record = format.row(row);
      if (typeof record === "string") skip(record, row.span());
      else yield record;
    }
  }
  const shortCut = format.shortCut?.(layout);
  function quickly(block: SourceFile): Parsed[] {
    const { text } = block;
    const batch: Parsed[] = [];
    for (let start = 0, end, firstLine = block.firstLine ?? 1; start < text.length; start = end + 1, firstLine++) {
      end = text.indexOf("\n", start);
      if (end < 0) end = text.length;
      const record = shortCut!.read(text, start, end);
      if (record) batch.push(record);
      else batch.push(...carefully([{ ...block, text: text.slice(start, end), firstLine }]));
    }
    return batch;
  }

  for (const block of blocks) {
    if (shortCut && !block.text.includes('"')) yield quickly(block);
    // A quoted cell may run on into later blocks, so this takes all that is left.
    else for (const record of carefully(joined(block, blocks))) yield [record];
  }
}

function* joined(start: SourceFile, rest: Iterable<SourceFile>): Generator<SourceFile> {
  yield start;
  yield* rest;
}
