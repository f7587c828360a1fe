// Tuple space search (Srinivasan, Suri and Varghese 1999), for overlaps: two patterns overlap when their values agree
// under both masks, so items with one mask can be hashed by the bits that a question shares with them.
import { overlaps, type Masked } from "../../support/bits.js";
import { append, remember } from "../../support/maps.js";

/** Below this many items, looking at each is quicker than hashing. */
const FEW = 48;

interface Shape<T> {
  readonly mask: bigint;
  readonly items: T[];
  readonly projections: Map<string, { readonly byValue: Map<string, T[]>; indexed: number }>;
}

export class OverlapIndex<T> {
  // Keys are text because V8 hashes only the lowest word of a bigint.
  private readonly shapes = new Map<string, Shape<T>>();
  private latest?: Shape<T>;

  constructor(private readonly patternOf: (item: T) => Masked) {}

  add(item: T): void {
    const { mask } = this.patternOf(item);
    if (this.latest?.mask !== mask) {
      this.latest = remember(this.shapes, mask.toString(32), () => ({ mask, items: [], projections: new Map() }));
    }
    this.latest.items.push(item);
  }

  overlapping(pattern: Masked): T[] {
    const found: T[] = [];
    for (const shape of this.shapes.values()) {
      if (shape.items.length < FEW) {
        for (const item of shape.items) if (overlaps(this.patternOf(item), pattern)) found.push(item);
        continue;
      }
      const shared = shape.mask & pattern.mask;
      const projection = remember(shape.projections, shared.toString(32), () => ({
        byValue: new Map<string, T[]>(),
        indexed: 0,
      }));
      for (; projection.indexed < shape.items.length; projection.indexed++) {
        const item = shape.items[projection.indexed];
        append(projection.byValue, (this.patternOf(item).value & shared).toString(32), item);
      }
      for (const item of projection.byValue.get((pattern.value & shared).toString(32)) ?? []) found.push(item);
    }
    return found;
  }
}
