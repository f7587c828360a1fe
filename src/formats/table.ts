// Tables as spreadsheets save them: commas, semicolons, tabs or bars; a `sep=` line or a title above the header;
// empty rows and `#` comments; headers in any case and order. Problems with the table's shape throw a `Refusal`.
import { Refusal } from "../diagnostics/diagnostic.js";
import type { SourceFile, Span } from "../diagnostics/source.js";
import type { Files } from "./files.js";
import { fieldSpan, recordsOf, restOf, type TextRecord } from "./records.js";
import { streamBlocks } from "./text.js";

export interface Column {
  /** Other headers for it, the best first. Case, spaces and punctuation do not count. */
  readonly aliases?: readonly string[];
  readonly required?: boolean;
}

export interface TableOptions<Key extends string> {
  /** The columns of a table that has no header. Without this, a header is required. */
  readonly headless?: readonly Key[];
  /** Takes each row that has more cells than the header, which is otherwise refused. */
  readonly onRagged?: (refusal: Refusal) => void;
  /** Where the file is named. */
  readonly blame?: Span;
}

export interface Layout<Key extends string> {
  readonly delimiter: string;
  readonly positions: Partial<Record<Key, number>>;
  readonly header?: readonly string[];
  /** Where the rows begin. */
  readonly offset: number;
}

const DELIMITERS = [",", ";", "\t", "|"];
/** Such as `#N/A` and `#REF!`: a row that starts with one is damaged, and no comment. */
const SPREADSHEET_ERROR = /^#(N\/A|[A-Z/0]+[!?])$/;
const HEADER_WITHIN_LINES = 50;

export class Row<Key extends string> {
  constructor(
    private readonly record: TextRecord,
    private readonly layout: Layout<Key>,
  ) {}

  /** Whether the table has this column. */
  has(column: Key): boolean {
    return this.layout.positions[column] !== undefined;
  }

  /** The cell, trimmed; "" where it or its column is absent. */
  text(column: Key): string {
    const position = this.layout.positions[column];
    return position === undefined ? "" : (this.record.fields[position]?.trim() ?? "");
  }

  /** The cell's place, or else the row's. */
  span(column?: Key): Span {
    const { file, start, end } = this.record;
    const position = column !== undefined && this.text(column) ? this.layout.positions[column] : undefined;
    return position === undefined ? { file, start, end } : fieldSpan(this.record, position);
  }

  /** Reads `1.5`, `1,5`, `1,234.5`, `1.234,5`, `1 234` and `1e6`; undefined for all else. Refuses to guess at `1,234`. */
  number(column: Key, text = this.text(column)): number | undefined {
    // Semicolons part the cells where the comma is the decimal sign.
    const [decimal, other] = this.layout.delimiter === ";" ? ",." : ".,";
    if (text.at(-4) === other && /^[-+]?[1-9]\d{0,2}[.,]\d{3}$/.test(text)) {
      throw new Refusal(
        "ambiguous-number",
        this.span(column),
        `the "${other}" in ${text} may mark thousands or decimals`,
        {
          hint: `Write ${text.replace(other, "")} or ${text.replace(other, decimal)}.`,
        },
      );
    }
    return spelledNumber(text);
  }
}

export function readTable<Key extends string>(
  file: SourceFile,
  columns: Readonly<Record<Key, Column>>,
  options: TableOptions<Key> = {},
): Row<Key>[] {
  return [...rowsOf([file][Symbol.iterator](), columns, options)];
}

/** As `readTable`, in bounded memory, and through gzip. */
export function streamTable<Key extends string>(
  files: Files,
  path: string,
  name: string,
  columns: Readonly<Record<Key, Column>>,
  options: TableOptions<Key> = {},
): Generator<Row<Key>> {
  return rowsOf(streamBlocks(files, path, name, options.blame), columns, options);
}

/** Whether text that starts like this has a header with every required column: for telling formats apart. */
export function hasHeader(start: string, columns: Readonly<Record<string, Column>>): boolean {
  return missingColumns(columns, findHeader(start, columns)).length === 0;
}

function* rowsOf<Key extends string>(
  blocks: IterableIterator<SourceFile>,
  columns: Readonly<Record<Key, Column>>,
  options: TableOptions<Key>,
): Generator<Row<Key>> {
  try {
    const start = firstLines(blocks);
    if (!start?.text.trim()) return;
    const layout = layoutOf(start, columns, options);
    const body = (function* () {
      yield restOf(start, layout.offset);
      yield* blocks;
    })();
    yield* rowsUnder(layout, body, options);
  } finally {
    blocks.return?.();
  }
}

/** The rows in runs of whole lines that come after the header. */
export function* rowsUnder<Key extends string>(
  layout: Layout<Key>,
  body: Iterable<SourceFile>,
  options: TableOptions<Key>,
): Generator<Row<Key>> {
  const { header, delimiter } = layout;
  for (const record of recordsOf(body, delimiter)) {
    const { fields, file } = record;
    if ((file.text[record.start] === "#" && !SPREADSHEET_ERROR.test(fields[0])) || fields.every(isBlank)) continue;
    // Exports that were joined end to end repeat their header.
    if (header?.every((title, index) => title === fields[index])) continue;
    if (header && fields.length > header.length && !fields.slice(header.length).every(isBlank)) {
      const message = `this row has ${fields.length} cells, and the header has ${header.length}`;
      const refusal = new Refusal("table-row", new Row(record, layout).span(), message, {
        hint: `Put quotes around a cell that holds ${JSON.stringify(delimiter)}.`,
      });
      if (!options.onRagged) throw refusal;
      options.onRagged(refusal);
    } else yield new Row(record, layout);
  }
}

function isBlank(field: string): boolean {
  return field.trim() === "";
}

/** Takes enough of a stream to find its header in. */
export function firstLines(blocks: Iterator<SourceFile>): SourceFile | undefined {
  let start: SourceFile | undefined;
  while (!start || start.text.split("\n", HEADER_WITHIN_LINES + 1).length <= HEADER_WITHIN_LINES) {
    const next = blocks.next();
    if (next.done) break;
    start = start ? { ...start, text: start.text + next.value.text } : next.value;
  }
  return start;
}

export function layoutOf<Key extends string>(
  file: SourceFile,
  columns: Readonly<Record<Key, Column>>,
  { headless }: TableOptions<Key>,
): Layout<Key> {
  const layout = findHeader(file.text, columns);
  const missing = missingColumns(columns, layout);
  const line = Math.max(0, file.text.lastIndexOf("\n", (layout?.offset ?? 0) - 2) + 1);
  const span = { file, start: line, end: line + file.text.slice(line).search(/\n|$/) };
  if (layout?.header && missing.length === 0) {
    const titles = layout.header.map(plain);
    const twice = Object.values<number | undefined>(layout.positions).find(
      (position = 0) => titles.lastIndexOf(titles[position]) !== position,
    );
    if (twice === undefined) return layout;
    throw new Refusal("table-header", span, `two columns are headed "${layout.header[twice].trim()}"`, {
      hint: "Remove or rename one of them.",
    });
  }
  if (headless) {
    const declared = declaredDelimiter(file.text);
    const sample = file.text.slice(0, 4096);
    const commonest = DELIMITERS.reduce((a, b) => (sample.split(b).length >= sample.split(a).length ? b : a));
    const positions = Object.fromEntries(headless.map((key, index) => [key, index])) as Layout<Key>["positions"];
    return { delimiter: declared ?? commonest, positions, offset: declared ? file.text.search(/\n|$/) : 0 };
  }
  throw new Refusal("table-header", span, `${file.path} has no header with a column "${missing.join('" and "')}"`, {
    hint: `Start the table with a row of column names: ${Object.keys(columns).join(",")}`,
  });
}

function declaredDelimiter(text: string): string | undefined {
  return /^"?sep=([^"\n])"?[,;\t ]*(\n|$)/i.exec(text)?.[1];
}

/** The line and delimiter that name the most columns; on a tie, the first. */
function findHeader<Key extends string>(text: string, columns: Readonly<Record<Key, Column>>): Layout<Key> | undefined {
  const declared = declaredDelimiter(text);
  let best: Layout<Key> | undefined;
  let bestScore = 0;
  let offset = 0;
  for (const line of text.split("\n", HEADER_WITHIN_LINES)) {
    offset += line.length + 1;
    for (const delimiter of declared ? [declared] : DELIMITERS) {
      const header = headerCells(line, delimiter);
      const titles = header.map(plain);
      const positions: Layout<Key>["positions"] = {};
      for (const key of Object.keys(columns) as Key[]) {
        const title = [key, ...(columns[key].aliases ?? [])].map(plain).find((name) => titles.includes(name));
        if (title !== undefined) positions[key] = titles.indexOf(title);
      }
      const layout = { delimiter, positions, header, offset };
      const found = Object.keys(positions).length;
      const score = found === 0 || missingColumns(columns, layout).length > 0 ? found : found + 1000;
      if (score > bestScore) [best, bestScore] = [layout, score];
    }
  }
  return best;
}

function headerCells(line: string, delimiter: string): readonly string[] {
  try {
    return [...recordsOf([{ path: "", name: "", text: line }], delimiter)][0]?.fields ?? [];
  } catch (error) {
    if (error instanceof Refusal) return [];
    throw error;
  }
}

function missingColumns<Key extends string>(columns: Readonly<Record<Key, Column>>, layout?: Layout<Key>): Key[] {
  const keys = Object.keys(columns) as Key[];
  const missing = keys.filter((key) => columns[key].required && layout?.positions[key] === undefined);
  return layout || missing.length > 0 ? missing : keys;
}

/** Delimiters are kept, so that `ip;address` cut at commas is not taken for `ip address`. */
function plain(title: string): string {
  return title.toLowerCase().replace(/[^\p{L}\p{N},;|\t]/gu, "");
}

function spelledNumber(written: string): number | undefined {
  let text = written.replace("\u2212", "-");
  if (/^[-+]?[1-9]\d{0,2}([ '’]\d{3})+([.,]\d+)?$/.test(text)) text = text.replace(/[ '’]/g, "");
  else if (/^[-+]?[1-9]\d{0,2}((,\d{3})+\.\d+|(,\d{3}){2,})$/.test(text)) text = text.replaceAll(",", "");
  else if (/^[-+]?[1-9]\d{0,2}((\.\d{3})+,\d+|(\.\d{3}){2,})$/.test(text)) text = text.replaceAll(".", "");
  if (!/^[-+]?(\d+([.,]\d*)?|[.,]\d+)(e[-+]?\d+)?$/i.test(text)) return undefined;
  const value = Number(text.replace(",", "."));
  return Number.isFinite(value) ? value : undefined;
}
