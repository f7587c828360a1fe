// A topology given in place of a policy gets one error, since hundreds of syntax errors would hide the cause.
import { diagnostic, type Diagnostic } from "../diagnostics/diagnostic.js";
import type { SourceFile } from "../diagnostics/source.js";
import { filledLines } from "../formats/lines.js";
import { isTopology } from "../formats/topology/detect.js";
import { declarations } from "./language/declarations.js";

/** Ask only of a file that has errors. */
export function notAPolicy(file: SourceFile, isIncluded = false): Diagnostic | undefined {
  if (hasStatement(file) || !isTopology(file)) return undefined;
  const hint = isIncluded
    ? `Include what \`ofcc import --bare ${file.path}\` prints instead.`
    : `\`ofcc import ${file.path}\` prints a policy for it.`;
  return diagnostic("not-a-policy", { file, start: 0, end: 0 }, "this file is a topology, not a policy", { hint });
}

/** A broken policy can pass for a table, as with `members x, a, b`, or for lines of `from to latency`. */
function hasStatement(file: SourceFile): boolean {
  let isFirst = true;
  for (const { text } of filledLines(file)) {
    const [, word = "", rest] = /^([a-z]+)[ \t]+([\w"{].*)/.exec(text) ?? [];
    if (Object.hasOwn(declarations, word) && (isFirst || /\{|--|->/.test(rest))) return true;
    isFirst = false;
  }
  return false;
}
