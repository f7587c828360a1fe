// Every statement has one shape: items, then perhaps a block. No word is a keyword yet, so `cache cache { at at:1 }`
// needs no special case; the table in model/language says what each statement's items must be.
import type { SourceFile, Span } from "../diagnostics/source.js";

/** An `invalid` item has been reported already. */
export type ItemKind = "word" | "string" | "," | "->" | "--" | "=" | "invalid";

export interface Item extends Span {
  readonly kind: ItemKind;
  /** A string's text has no quotes or escapes. Pasted characters have been mended. */
  readonly text: string;
}

export interface Statement extends Span {
  /** Never empty. */
  readonly items: readonly Item[];
  readonly block?: Block;
}

/** The span takes in both braces. */
export interface Block extends Span {
  readonly statements: readonly Statement[];
}

export interface Tree {
  readonly file: SourceFile;
  readonly statements: readonly Statement[];
  /** In order, each from its `#` to the end of its line. */
  readonly comments: readonly Span[];
}

/** A bare span, which keeps no tree alive. */
export function spanOf(first: Span, last: Span = first): Span {
  return { file: first.file, start: first.start, end: last.end };
}

export function textOf(span: Span): string {
  return span.file.text.slice(span.start, span.end);
}
