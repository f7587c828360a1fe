import type { Diagnostic } from "../diagnostic.js";
import type { Severity } from "../entry.js";
import { locate, type Span } from "../source.js";

/** Lines and columns count from 1, columns in UTF-16 units. The end is exclusive. */
export interface Location {
  readonly file: string;
  readonly line: number;
  readonly column: number;
  readonly endLine: number;
  readonly endColumn: number;
}

/** A diagnostic as plain data. It has no place only where no file is at fault. */
export interface DiagnosticRecord extends Partial<Location> {
  readonly code: string;
  readonly severity: Severity;
  readonly message: string;
  readonly hint?: string;
  readonly fix?: Location & { readonly title: string; readonly replacement: string };
  readonly related?: readonly (Location & { readonly message: string })[];
}

export function locationOf({ file, start, end }: Span): Location {
  const last = locate(file, end);
  return { file: file.path, ...locate(file, start), endLine: last.line, endColumn: last.column };
}

export function diagnosticRecord({ code, severity, message, span, hint, fix, related }: Diagnostic): DiagnosticRecord {
  return {
    code,
    severity,
    message,
    ...(span && locationOf(span)),
    ...(hint !== undefined && { hint }),
    ...(fix && { fix: { title: fix.title, replacement: fix.replacement, ...locationOf(fix.span) } }),
    ...(related && { related: related.map((other) => ({ message: other.message, ...locationOf(other.span) })) }),
  };
}

export function renderJson(found: readonly Diagnostic[]): string {
  return `${JSON.stringify({ diagnostics: found.map(diagnosticRecord) }, null, 2)}\n`;
}
