// A topology given in place of a policy gets one error, since hundreds of syntax errors would hide the cause.
import { diagnostic, type Diagnostic } from "../diagnostics/diagnostic.js";
import type { SourceFile } from "../diagnostics/source.js";
import { kindOf } from "./file-kind.js";

/** Ask only of a file that has errors. */
export function notAPolicy(file: SourceFile, isIncluded = false): Diagnostic | undefined {
  if (kindOf(file) !== "topology") return undefined;
  const hint = isIncluded
    ? `Include what \`ofcc import --bare ${file.path}\` prints instead.`
    : `\`ofcc import ${file.path}\` prints a policy for it.`;
  return diagnostic("not-a-policy", { file, start: 0, end: 0 }, "this file is a topology, not a policy", { hint });
}
