import type { Diagnostics } from "../diagnostics/diagnostic.js";
import type { Span } from "../diagnostics/source.js";

/** Counts the lines of logs and traces that were passed over. One damaged line must not spoil a month's log. */
export class SkippedLines {
  /** In the order first met. A reason completes "3 lines …", as in "with no URL". */
  readonly reasons = new Map<string, number>();
  private readonly firsts = new Map<string, Span | string | undefined>();

  /** Of each reason, the first `example` is shown to the user: the line's place, or the value at fault. */
  count(reason: string, example?: Span | string): void {
    const count = this.reasons.get(reason) ?? 0;
    this.reasons.set(reason, count + 1);
    if (count === 0) this.firsts.set(reason, example);
  }

  get total(): number {
    return [...this.reasons.values()].reduce((sum, count) => sum + count, 0);
  }

  /** One warning, if any line was skipped. `what` names the files, and `blame` is where the policy names them. */
  report(diagnostics: Diagnostics, what: string, blame?: Span, hint?: string): void {
    if (this.total === 0) return;
    const related: { span: Span; message: string }[] = [];
    const reasons = [...this.reasons].map(([reason, count]) => {
      const first = this.firsts.get(reason);
      if (typeof first === "object") related.push({ span: first, message: `the first line ${reason}` });
      return `${count} ${reason}${typeof first === "string" ? ` (such as ${JSON.stringify(first.slice(0, 60))})` : ""}`;
    });
    const message = `skipped ${this.total} ${this.total === 1 ? "line" : "lines"} of ${what}: ${reasons.join(", ")}`;
    diagnostics.report("skipped-lines", blame ?? related.shift()?.span, message, { related, hint });
  }
}
