import { ALL, NONE, type Bdd } from "../sets/bdd.js";
import type { Space } from "../sets/space.js";
import type { Word } from "../sets/words.js";
import { effectOf, type Condition, type Entry } from "./conditions.js";
import { SLOT, type Header } from "./header.js";

/** The packets that meet one effect. `entry` is the first flow that has it; without one, they miss the table. */
export interface Region {
  readonly entry: Entry | undefined;
  packets: Bdd;
}

interface Answers {
  readonly next: Map<Word, Answers>;
  regions?: readonly Region[];
}

/** The packets with this header that meet all the conditions. */
export function meeting(space: Space, conditions: readonly Condition[], header: Header): Bdd {
  const { words } = space;
  let packets = ALL;
  for (const condition of conditions) {
    let passing = words.test(header[condition.slot], condition);
    if (condition.slot === SLOT.tcp_dst || condition.slot === SLOT.tcp_src) {
      // In a lookup every fragment has port 0, the first one too.
      const fragments = words.test(header[SLOT.fragment], { value: 1n, mask: 1n });
      passing = condition.value === 0n ? space.or(passing, fragments) : space.minus(passing, fragments);
    }
    if (passing === NONE) return NONE;
    packets = space.and(passing, packets);
  }
  return packets;
}

/** One flow table of one switch. */
export class Table {
  private readonly slots: readonly number[];
  private readonly answers: Answers = { next: new Map() };

  /** The entries are by falling priority. */
  constructor(
    private readonly space: Space,
    readonly entries: readonly Entry[],
  ) {
    const slots = new Set<number>();
    for (const { conditions } of entries) for (const { slot } of conditions) slots.add(slot);
    if (slots.has(SLOT.tcp_dst)) slots.add(SLOT.fragment);
    this.slots = [...slots];
  }

  /** Divides all packets with this header. The answer is kept for every header that agrees where the table looks. */
  lookup(header: Header): readonly Region[] {
    let answers = this.answers;
    for (const slot of this.slots) {
      let next = answers.next.get(header[slot]);
      if (!next) answers.next.set(header[slot], (next = { next: new Map() }));
      answers = next;
    }
    return (answers.regions ??= this.divide(header));
  }

  private divide(header: Header): Region[] {
    const { space } = this;
    const regions = new Map<string | undefined, Region>();
    let taken = NONE;
    for (const entry of this.entries) {
      const matching = meeting(space, entry.conditions, header);
      if (matching === ALL && taken === NONE) return [{ entry, packets: ALL }];
      const packets = space.minus(matching, taken);
      if (packets === NONE) continue;
      const region = regions.get(effectOf(entry));
      if (region) region.packets = space.or(region.packets, packets);
      else regions.set(effectOf(entry), { entry, packets });
      if ((taken = space.or(taken, matching)) === ALL) break;
    }
    if (taken !== ALL) regions.set(undefined, { entry: undefined, packets: space.not(taken) });
    return [...regions.values()];
  }
}
