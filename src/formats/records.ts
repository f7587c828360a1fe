// Cuts delimited text into records that know their place. Text without quotes, as most logs are, is simply split.
import { Refusal } from "../diagnostics/diagnostic.js";
import type { SourceFile, Span } from "../diagnostics/source.js";
import { csvParse } from "./libraries.js";
import { countLines, MAX_LINE_BYTES } from "./text.js";

export interface TextRecord extends Span {
  readonly fields: readonly string[];
  /** Its fields stand in the text just as they are, one delimiter apart. */
  readonly plain?: boolean;
}

/** `blocks` are runs of whole lines; a quoted field may go on from one to the next. */
export function* recordsOf(blocks: Iterable<SourceFile>, delimiter: string): Generator<TextRecord> {
  let open: SourceFile | undefined;
  for (const block of blocks) {
    const file: SourceFile = open ? { ...open, text: open.text + block.text } : block;
    const end = yield* file.text.includes('"') ? quotedRecords(file, delimiter) : plainRecords(file, delimiter);
    open = end < file.text.length ? restOf(file, end) : undefined;
    if (open && open.text.length > MAX_LINE_BYTES) break;
  }
  if (!open) return;
  const span = { file: open, start: 0, end: open.text.search(/\n|$/) };
  throw new Refusal("table-quote", span, "a quoted cell in this row is never closed", {
    hint: 'End the cell with ", and write a quote inside it as "".',
  });
}

export function restOf(file: SourceFile, offset: number): SourceFile {
  const firstLine = (file.firstLine ?? 1) + countLines(file.text.slice(0, offset));
  return { ...file, text: file.text.slice(offset), firstLine };
}

/** Where a field's text stands in its record. */
export function fieldSpan(record: TextRecord, index: number): Span {
  if (record.plain) {
    let at = record.start;
    for (let earlier = 0; earlier < index; earlier++) at += record.fields[earlier].length + 1;
    const field = record.fields[index];
    return { file: record.file, start: at + field.length - field.trimStart().length, end: at + field.trimEnd().length };
  }
  const raw = record.file.text.slice(record.start, record.end);
  let start = 0;
  let end = -1;
  for (const field of record.fields.slice(0, index + 1)) {
    const written = raw.includes(field.trim(), end + 1) ? field.trim() : field.trim().replaceAll('"', '""');
    start = raw.indexOf(written, end + 1);
    if (start < 0) return { file: record.file, start: record.start, end: record.end };
    end = start + written.length;
  }
  return { file: record.file, start: record.start + start, end: record.start + end };
}

function* plainRecords(file: SourceFile, delimiter: string): Generator<TextRecord, number> {
  const { text } = file;
  for (let start = 0, end; start < text.length; start = end + 1) {
    end = text.indexOf("\n", start);
    if (end < 0) end = text.length;
    yield { file, start, end, fields: text.slice(start, end).split(delimiter), plain: true };
  }
  return text.length;
}

/** Returns how far whole records reach. */
function* quotedRecords(file: SourceFile, delimiter: string): Generator<TextRecord, number> {
  const { parse, CsvError } = csvParse();
  const records: TextRecord[] = [];
  let start = 0;
  const keep = (fields: string[]): undefined => {
    let end = start - 1;
    for (let lines = 1 + countLines(fields.join("")); lines > 0; lines--) {
      end = file.text.indexOf("\n", end + 1);
      if (end < 0) end = file.text.length;
    }
    records.push({ file, start, end, fields });
    start = end + 1;
  };
  try {
    const lenient = { relax_quotes: true, relax_column_count: true, ltrim: delimiter !== "\t" };
    parse(file.text, { delimiter, record_delimiter: "\n", ...lenient, on_record: keep });
    start = file.text.length;
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
  }
  yield* records;
  return start;
}
