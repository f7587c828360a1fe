export type Severity = "error" | "warning" | "note";

export interface CatalogueEntry {
  readonly severity: Severity;
  /** One line: what the code means. */
  readonly summary: string;
  /** For `ofcc explain` and the manual: why it matters, and how to mend it. Markdown. */
  readonly explanation: string;
}

export type CatalogueSection = Readonly<Record<string, CatalogueEntry>>;
