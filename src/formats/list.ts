// Lists of addresses or URLs: one on each line, perhaps under a heading, with blank lines and `#` comments.
import type { SourceFile } from "../diagnostics/source.js";
import { filledLines, type Line } from "./lines.js";

/** The heading of a spreadsheet's one column. Any other word may be a mistaken entry, and is left for an error. */
const HEADING = /^(ip|(ip[ _-]?)?(address|prefix|range)|cidr|network|subnet|url)(e?s)?$/i;

export function* listEntries(file: SourceFile): Generator<Line> {
  let first = true;
  for (const line of filledLines(file)) {
    const entry = /[\s,;"]/.test(line.text) ? bareEntry(line) : line;
    if (entry.text === "") continue;
    if (!first || !HEADING.test(entry.text)) yield entry;
    first = false;
  }
}

/** A spreadsheet may quote its one column, and pad it with empty ones. */
function bareEntry(line: Line): Line {
  const text = line.text
    .replace(/\s#.*/, "")
    .replace(/(?<![\s,;])[\s,;]+$/, "")
    .replace(/^"(.*)"$/, "$1")
    .trim();
  const start = line.start + line.text.indexOf(text);
  return { file: line.file, start, end: start + text.length, text };
}
