import type { Span } from "../diagnostics/source.js";

export interface Scenario {
  readonly kind: "scenario";
  readonly name: string;
  readonly span: Span;
}
