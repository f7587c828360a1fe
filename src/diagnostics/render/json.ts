import type { Diagnostic } from "../diagnostic.js";
import type { DiagnosticRecord, Location } from "../record.js";
import { locate, type Span } from "../source.js";

export type { DiagnosticRecord, Location };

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
