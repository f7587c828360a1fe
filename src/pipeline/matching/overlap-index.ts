// Tuple space search, for overlaps: two patterns overlap when their values agree under both masks, so items with one
// mask can be hashed by the bits that a question shares with them.
import type { Masked } from "../../support/bits.js";
import { append, remember } from "../../support/maps.js";

/** Below this many items, looking at each is quicker than hashing. */
const FEW = 24;
/** V8 hashes only the lowest word of a bigint, so keys are remainders by this prime. */
const MODULUS = 1_073_741_789n;

/** A shape's items, by the bits of their values under `mask`. */
interface Projection<T> {
  readonly mask: bigint;
  readonly byHash: Map<number, T[]>;
  indexed: number;
}

/** The items that have one mask. */
class Shape<T> {
  readonly items: T[] = [];
  private readonly projections = new Map<string, Projection<T>>();
  private latest?: Projection<T>;

  constructor(
    readonly mask: bigint,
    private readonly patternOf: (item: T) => Masked,
  ) {}

  collect(pattern: Masked, found: T[]): void {
    const shared = this.mask & pattern.mask;
    const wanted = shared === pattern.mask ? pattern.value : pattern.value & shared;
    // Each `&` of bigints makes a new one, so it is left out where it would change nothing.
    const whole = shared === this.mask;
    for (const item of this.items.length < FEW ? this.items : this.candidates(shared, wanted)) {
      const { value } = this.patternOf(item);
      if ((whole ? value : value & shared) === wanted) found.push(item);
    }
  }

  private candidates(mask: bigint, wanted: bigint): readonly T[] {
    const projection = this.latest?.mask === mask ? this.latest : (this.latest = this.projectionUnder(mask));
    for (; projection.indexed < this.items.length; projection.indexed++) {
      const item = this.items[projection.indexed];
      const { value } = this.patternOf(item);
      append(projection.byHash, Number((mask === this.mask ? value : value & mask) % MODULUS), item);
    }
    return projection.byHash.get(Number(wanted % MODULUS)) ?? [];
  }

  private projectionUnder(mask: bigint): Projection<T> {
    return remember(this.projections, mask.toString(32), () => ({ mask, byHash: new Map(), indexed: 0 }));
  }
}

export class OverlapIndex<T> {
  private readonly shapes = new Map<string, Shape<T>>();
  private latest?: Shape<T>;

  constructor(private readonly patternOf: (item: T) => Masked) {}

  add(item: T): void {
    const { mask } = this.patternOf(item);
    if (this.latest?.mask !== mask) {
      this.latest = remember(this.shapes, mask.toString(32), () => new Shape(mask, this.patternOf));
    }
    this.latest.items.push(item);
  }

  overlapping(pattern: Masked): T[] {
    const found: T[] = [];
    for (const shape of this.shapes.values()) shape.collect(pattern, found);
    return found;
  }
}
