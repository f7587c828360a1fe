// How large a topology may be. Each limit is checked while the file is read, before it can fill memory.
import { Refusal } from "../../diagnostics/diagnostic.js";
import type { Span } from "../../diagnostics/source.js";

export const MOST_NODES = 100_000;
export const MOST_LINKS = 1_000_000;
export const MOST_DEPTH = 64;
/** Of the parts that a reader holds until the file ends: XML elements, GML keys, YAML values, SNDlib's lines. */
export const MOST_ENTRIES = 2_000_000;

export function tooLarge(span: Span, limit: string): Refusal {
  return new Refusal("topology-too-large", span, `the file is past the limit of ${limit}`);
}

export function tooDeep(span: Span): Refusal {
  return tooLarge(span, `${MOST_DEPTH} levels of nesting`);
}
