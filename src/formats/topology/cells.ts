// A table's cells as words, so that tables share the other formats' checks.
import type { Row } from "../table.js";
import { unitOf } from "./quantities.js";
import type { Word } from "./words.js";

export function cellWord<Key extends string>(row: Row<Key>, column: Key): Word {
  return { ...row.span(column), text: row.text(column).normalize() };
}

/** Respelled with a decimal point, and with its unit if it has one. Undefined where the cell says it is not known. */
export function numberWord<Key extends string>(row: Row<Key>, column: Key): Word | undefined {
  const text = row.text(column);
  if (/^(|-|\?|#?n\/?a|nan|null|none|unknown)$/i.test(text)) return undefined;
  const unit = unitOf(text) ?? "";
  const value = row.number(column, text.slice(0, text.length - unit.length).trim());
  return { ...row.span(column), text: value === undefined ? text : `${value}${unit}` };
}
