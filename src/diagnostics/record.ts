// Part of the library's declarations, so it names nothing that the library does not show.
import type { Severity } from "./entry.js";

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
