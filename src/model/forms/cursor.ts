import type { Span } from "../../diagnostics/source.js";
import { quoted } from "../../support/wording.js";
import { spanOf, textOf, type Block, type Item, type ItemKind, type Statement } from "../../syntax/tree.js";
import { closest, either, misspelled } from "../suggest.js";
import { Problem } from "../values/problem.js";
import type { Probe, Property, Reading } from "./form.js";
import { usageOf } from "./usage.js";

/** A place among one statement's items. After a syntax error it stops, and every later form fails in silence. */
export class Cursor {
  /** Whether anything in this statement had an error. */
  damaged = false;
  stopped = false;
  /** Until a form takes it. */
  block: Block | undefined;
  /** The keywords and the other things that were looked for at this item. */
  private words: string[] | undefined;
  private others: string[] | undefined;
  /** What the statement is being read as, for hints. */
  keyword = "";
  property: Property | undefined;

  constructor(
    readonly reading: Reading,
    readonly statement: Statement,
    public index: number,
  ) {
    this.block = statement.block;
  }

  get next(): Item | undefined {
    return this.stopped ? undefined : this.statement.items[this.index];
  }

  get previous(): Item {
    return this.statement.items[this.index - 1];
  }

  /** The editor's probe, if it points at the next item. */
  get probe(): Probe | undefined {
    const { probe } = this.reading;
    return probe && this.next && this.next.start < probe.offset && probe.offset <= this.next.end ? probe : undefined;
  }

  take(): Item {
    this.words = this.others = undefined;
    return this.statement.items[this.index++];
  }

  /** Whether the next item is of this kind. If not, `what` joins the things that an error will say were expected. */
  sees(kind: ItemKind, what: string): boolean {
    if (this.next?.kind === kind) return true;
    (this.others ??= []).push(what);
    return false;
  }

  /** Whether the next item is this keyword or sign, in any case. */
  seesWord(word: string): boolean {
    const { next } = this;
    this.probe?.words.add(word);
    if (next && next.kind !== "string" && next.text.toLowerCase() === word) return true;
    (this.words ??= []).push(word);
    return false;
  }

  /** From the item at `index` to the last one taken, or to the end of the block if that was taken. */
  spanFrom(index: number): Span {
    const { items, block } = this.statement;
    return spanOf(items[Math.min(index, this.index - 1)], block && !this.block ? block : this.previous);
  }

  report(problem: Problem, span: Span): undefined {
    this.damaged = true;
    problem.report(this.reading.diagnostics, spanOf(span));
  }

  /** Reports that the next item is none of the things looked for, and stops. */
  fail(): undefined {
    const { next, previous, words = [], others = [] } = this;
    if (!this.stopped && !this.damaged && next?.kind !== "invalid") {
      const expected = either([...new Set([...words.map(quoted), ...others])]) || "the end of the statement";
      const message = `expected ${expected}${next ? `, but found ${quoted(textOf(next))}` : ` after ${quoted(textOf(previous))}`}`;
      const meant = next?.kind === "word" ? closest(next.text, words) : undefined;
      this.report(
        meant
          ? misspelled("syntax-error", message, next!.text, meant)
          : new Problem("syntax-error", message, this.advice()),
        next ?? previous,
      );
    }
    this.stopped = this.damaged = true;
  }

  private advice(): Problem["advice"] {
    const { next, words = [], others = [] } = this;
    if (next?.kind === "string" && words.includes("file") && !/^[\d./]*$|::/.test(next.text))
      return { write: `file ${textOf(next)}` };
    if (this.keyword === "steer" && /^(from|else)$/.test(next?.text ?? ""))
      return { hint: "The order is: the classes, `from`, `->` and the target, each `else`, and last `via`." };
    if (next?.kind === "," && words.includes("else"))
      return {
        hint: "A rule has one target. Write `else` before a standby cache, or declare a `pool` to share the load.",
      };
    if (next?.kind === "word" && others.some((what) => what.endsWith("in quotes"))) return { write: `"${next.text}"` };
    if (next?.kind === "string" && others.length > 0 && /^[\w.:/-]+$/.test(next.text))
      return { hint: "Leave out the quotes.", write: next.text };
    if (next?.kind === "=") return { hint: "A value follows its keyword with no `=`." };
    return { hint: this.usage };
  }

  /** How the statement is written, for hints. */
  get usage(): string | undefined {
    return this.property && `The form is \`${usageOf(this.keyword, this.property)}\`.`;
  }
}
