import type { Diagnostics } from "../diagnostics/diagnostic.js";
import type { Span } from "../diagnostics/source.js";

/** Counts the lines of logs and traces that were passed over. One damaged line must not spoil a month's log. */
export class SkippedLines {
  /** In the order first met. A reason completes "3 lines …", as in "with no URL". */
  readonly reasons = new Map<string, number>();
  private readonly firsts = new Map<string, Span>();

  /** Of each reason, the first line's `span` is shown to the user. */
  count(reason: string, span?: Span): void {
    const count = this.reasons.get(reason) ?? 0;
    this.reasons.set(reason, count + 1);
    if (count === 0 && span) this.firsts.set(reason, span);
  }

  get total(): number {
    return [...this.reasons.values()].reduce((sum, count) => sum + count, 0);
  }

  /** One warning, if any line was skipped. `what` names the files, and `blame` is where the policy names them. */
  report(diagnostics: Diagnostics, what: string, blame?: Span, hint?: string): void {
    if (this.total === 0) return;
    const reasons = [...this.reasons].map(([reason, count]) => `${count} ${reason}`).join(", ");
    const message = `skipped ${this.total} ${this.total === 1 ? "line" : "lines"} of ${what}: ${reasons}`;
    const related = [...this.firsts].map(([reason, span]) => ({ span, message: `the first line ${reason}` }));
    diagnostics.report("skipped-lines", blame ?? related.shift()?.span, message, { related, hint });
  }
}
