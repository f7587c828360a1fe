import type { Code } from "../diagnostics/catalogue.js";
import type { Diagnostic } from "../diagnostics/diagnostic.js";
import type { Severity } from "../diagnostics/entry.js";
import { siteOf, type Site } from "./positions.js";

/** A diagnostic as plain data. */
export interface Finding extends Site {
  readonly code: Code;
  readonly severity: Severity;
  readonly message: string;
  readonly related: readonly (Site & { readonly message: string })[];
  readonly fix?: Site & { readonly title: string; readonly replacement: string };
}

const START = { line: 0, character: 0 };

/** One with no place of its own goes to the top of the root policy. */
export function findingOf(
  { code, severity, span, message, hint, related = [], fix }: Diagnostic,
  root: string,
): Finding {
  return {
    ...(span ? siteOf(span) : { path: root, range: { start: START, end: START } }),
    code,
    severity,
    message: hint ? `${message}\n${hint}` : message,
    related: related.map((other) => ({ ...siteOf(other.span), message: other.message })),
    fix: fix && { ...siteOf(fix.span), title: fix.title, replacement: fix.replacement },
  };
}
