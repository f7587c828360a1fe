// Whether a table's dates such as 3/4/2024 start with the month or the day. The first that can be read only one way
// settles it for the file.
import { Refusal } from "../diagnostics/diagnostic.js";
import type { SourceFile, Span } from "../diagnostics/source.js";
import type { Row } from "./table.js";
import { dateSeconds } from "./time.js";

type Order = "month" | "day";
/** The date in seconds, if it starts with the month and if it starts with the day. */
type Readings = Readonly<Record<Order, number | undefined>> & { readonly hasShortYear: boolean };

const MOST_ROWS_AHEAD = 100_000;
const MOST_CHARACTERS_AHEAD = 8 << 20;
const DATE = /^(\d\d?)[/-](\d\d?)[/-](\d\d(?:\d\d)?)(?!\d),?(.*)/;
const SHORT_YEAR = "with a year of two digits, the order of this date's parts cannot be told";
const HINT = "Write times as 2024-03-01 12:00:00, or as seconds.";

/** Hands out a table's rows, and reads ahead of them where a date needs it. */
export class DatedRows<Key extends string> {
  /** The next row is the last. */
  private ahead: Row<Key | "time">[] = [];
  private settled?: { readonly order: Order; readonly span: Span };

  constructor(private readonly rows: Iterator<Row<Key | "time">, void>) {}

  next(): Row<Key | "time"> | void {
    return this.ahead.pop() ?? this.rows.next().value;
  }

  /** Of the latest row. Undefined where the text is no such date. */
  seconds(row: Row<"time">, text: string): number | undefined {
    const readings = readingsOf(text);
    if (!readings) return undefined;
    const shown = this.learn(row, readings);
    if (readings.hasShortYear) {
      // Only a day in the middle rules out that 25/03/24 starts with the year.
      if ((this.settled?.order ?? this.lookAhead(row, readings)) === "month" && readings.month !== undefined)
        return readings.month;
      throw ambiguous(row, SHORT_YEAR);
    }
    if (readings.month === readings.day) return readings.day;
    return readings[shown ?? this.settled?.order ?? this.lookAhead(row, readings)];
  }

  private learn(row: Row<"time">, { month, day, hasShortYear }: Readings): Order | undefined {
    const order = day === undefined ? "month" : month === undefined && !hasShortYear ? "day" : undefined;
    if (!order) return undefined;
    const first = (this.settled ??= { order, span: row.span("time") });
    if (first.order === order) return order;
    const message = `this date starts with the ${order}, and an earlier one with the ${first.order}`;
    const related = [{ span: first.span, message: `this one starts with the ${first.order}` }];
    throw new Refusal("ambiguous-date", row.span("time"), message, { hint: HINT, related });
  }

  private lookAhead(from: Row<"time">, { hasShortYear }: Readings): Order {
    const held: Row<Key | "time">[] = [];
    let block: SourceFile | undefined;
    let characters = 0;
    while (!this.settled) {
      const isFull = held.length >= MOST_ROWS_AHEAD || characters > MOST_CHARACTERS_AHEAD;
      const row = isFull ? undefined : this.rows.next().value;
      if (!row) {
        const where = isFull ? `the next ${held.length} rows` : "the file";
        throw ambiguous(
          from,
          hasShortYear
            ? SHORT_YEAR
            : `this date may start with the day or with the month, and no date in ${where} shows which`,
        );
      }
      held.push(row);
      // A row keeps its whole block in memory.
      const { file } = row.span();
      if (file !== block) characters += (block = file).text.length;
      const readings = readingsOf(row.text("time"));
      if (readings) this.learn(row, readings);
    }
    this.ahead = held.reverse();
    return this.settled.order;
  }
}

function ambiguous(row: Row<"time">, message: string): Refusal {
  return new Refusal("ambiguous-date", row.span("time"), message, { hint: HINT });
}

/** Undefined for what is a date in neither order. */
function readingsOf(text: string): Readings | undefined {
  const [, first, second, written, clock] = DATE.exec(text) ?? [];
  if (!written) return undefined;
  const hasShortYear = written.length === 2;
  // As POSIX reads a year of two digits.
  const year = hasShortYear ? +written + (+written < 69 ? 2000 : 1900) : written;
  const month = dateSeconds(`${year}-${first}-${second}${clock}`);
  const day = dateSeconds(`${year}-${second}-${first}${clock}`);
  return month === undefined && day === undefined ? undefined : { month, day, hasShortYear };
}
