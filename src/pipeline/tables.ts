import { Refusal } from "../diagnostics/diagnostic.js";
import type { Network } from "../model/policy.js";

/** In the order of a packet's way. */
const STATIC_TABLES = [
  "entry",
  "untag",
  "arrive",
  "learn-host",
  "divert",
  "track",
  "tracked",
  "look-up",
  "connection",
  "content",
  "ports",
  "port-ranges",
  "destinations",
  "users-by-ip",
  "users-by-mac",
  "rules",
  "translate",
  "open",
  "confirm",
  "forward",
  "egress",
] as const;

/** Only the switch writes to these. */
const LEARNED_TABLES = ["hosts", "seen", "requests", "replies"] as const;

export type Table = (typeof STATIC_TABLES)[number] | (typeof LEARNED_TABLES)[number];

const TABLES: readonly Table[] = [...STATIC_TABLES, ...LEARNED_TABLES];

/** With room for every table, each has a fixed place, so that a new feature moves no flow. With less, they are packed. */
export class TableLayout {
  private readonly numbers = new Map<Table, number>();

  /** `wanted` tables are kept where there is room, although the policy leaves them empty for now. */
  constructor(network: Network, needed: ReadonlySet<Table>, wanted: readonly Table[]) {
    const { first, last } = network.tables;
    if (last - first + 1 >= TABLES.length) {
      TABLES.forEach((table, offset) => {
        if (needed.has(table) || wanted.includes(table)) this.numbers.set(table, first + offset);
      });
      return;
    }
    // Learned tables count from the end, so that what they hold outlives a repacking.
    const learned = LEARNED_TABLES.slice(needed.has("hosts") ? 0 : needed.has("requests") ? 2 : 4);
    const packed = STATIC_TABLES.filter((table) => needed.has(table));
    const count = packed.length + learned.length;
    if (count > last - first + 1) {
      const message = `this policy needs ${count} tables, and \`tables\` gives it ${last - first + 1}`;
      throw new Refusal("too-few-tables", network.spans.tables ?? network.span, message, {
        hint: `Give it ${count} or more; with ${TABLES.length}, no later change will renumber them.`,
      });
    }
    packed.forEach((table, offset) => this.numbers.set(table, first + offset));
    learned.forEach((table, offset) => {
      if (needed.has(table)) this.numbers.set(table, last + 1 - learned.length + offset);
    });
  }

  has(table: Table): boolean {
    return this.numbers.has(table);
  }

  /** The table's number; for one that is not in use, that of the next one on a packet's way. */
  number(table: Table): number {
    return this.numbers.get(table) ?? this.number(TABLES[TABLES.indexOf(table) + 1]);
  }

  names(): Map<number, string> {
    return new Map([...this.numbers].map(([table, number]) => [number, table]));
  }
}
