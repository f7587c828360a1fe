// Turns "the first match wins" into priorities. An entry stands one above the highest later entry that it overlaps,
// and at 0 if there is none. So a new, narrower entry in front moves no other, and unrelated entries never meet.
import { OverlapIndex } from "./overlap-index.js";
import type { Region } from "./region.js";

export interface Candidate {
  readonly region: Region;
  /** Entries with the same (`===`) outcome may overlap at one height. */
  readonly outcome: unknown;
}

export interface Ranked<T> {
  readonly entry: T;
  readonly height: number;
}

/** In the order given, without the later of two entries that would have one match and one height. */
export function rankByFirstMatch<T extends Candidate>(entries: readonly T[]): Ranked<T>[] {
  const later = new OverlapIndex<Ranked<T>>((ranked) => ranked.entry.region);
  const result: Ranked<T>[] = [];
  const repeats = new Set<Ranked<T>>();
  for (let index = entries.length - 1; index >= 0; index--) {
    const entry = entries[index];
    const { value, mask } = entry.region;
    const below = later.overlapping(entry.region);
    let height = 0;
    for (const other of below) height = Math.max(height, other.height + Number(other.entry.outcome !== entry.outcome));
    for (const other of below) {
      if (other.height === height && other.entry.region.mask === mask && other.entry.region.value === value)
        repeats.add(other);
    }
    const ranked = { entry, height };
    later.add(ranked);
    result.push(ranked);
  }
  return result.reverse().filter((ranked) => !repeats.has(ranked));
}
