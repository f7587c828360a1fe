// The 0-1 knapsack by depth-first branch and bound (Horowitz and Sahni 1974), which takes loads of any precision.
// Example: room 10, and items (profit 7, load 6), (5, 5), (5, 5). Greedy packing earns 7; the best is 10.

/** Past this, the search gives up and answers with an upper bound. */
const MOST_STEPS = 3000;

export class Knapsack {
  /** After `solve`: the names of the items in the best packing found. */
  readonly packed: Int32Array;
  packedCount = 0;
  /** Set it to 0 to begin again. */
  count = 0;
  steps = 0;
  // The items, in order of falling profit per load.
  private readonly name: Int32Array;
  private readonly profit: Float64Array;
  private readonly load: Float64Array;
  // The search's stack.
  private readonly taken: Int32Array;
  private readonly roomBefore: Float64Array;
  private readonly earnedBefore: Float64Array;
  private lastStep = 0;

  constructor(mostItems: number) {
    this.name = new Int32Array(mostItems);
    this.packed = new Int32Array(mostItems);
    this.taken = new Int32Array(mostItems);
    this.roomBefore = new Float64Array(mostItems);
    this.earnedBefore = new Float64Array(mostItems);
    this.profit = new Float64Array(mostItems);
    this.load = new Float64Array(mostItems);
  }

  add(itemName: number, itemProfit: number, itemLoad: number): void {
    const { name, profit, load } = this;
    let hole = this.count++;
    for (; hole > 0 && profit[hole - 1] * itemLoad < itemProfit * load[hole - 1]; hole--) {
      name[hole] = name[hole - 1];
      profit[hole] = profit[hole - 1];
      load[hole] = load[hole - 1];
    }
    name[hole] = itemName;
    profit[hole] = itemProfit;
    load[hole] = itemLoad;
    this.steps += this.count - hole;
  }

  /** Never below the most that can be earned. Exact, unless that is at most `floor` or is too hard to find. */
  solve(room: number, floor: number): number {
    const fractional = this.fractional(0, room);
    if (fractional <= floor) return fractional;
    this.lastStep = this.steps + MOST_STEPS + 3 * this.count;
    return Math.min(fractional, this.pack(room));
  }

  /** What the items from `first` on would earn if the last to fit could be cut. */
  private fractional(first: number, room: number): number {
    const { profit, load, count } = this;
    let earned = 0;
    let item = first;
    for (; item < count && load[item] <= room; item++) {
      room -= load[item];
      earned += profit[item];
    }
    this.steps += item - first + 1;
    return item < count ? earned + (profit[item] * room) / load[item] : earned;
  }

  /** Fills greedily, then takes out the last item and fills again, for as long as that could earn more. */
  private pack(room: number): number {
    const { profit, load, count, taken, roomBefore, earnedBefore, packed } = this;
    let best = -1;
    let earned = 0;
    let depth = 0;
    for (let next = 0; this.steps <= this.lastStep;) {
      this.steps += count - next;
      for (; next < count; next++) {
        if (load[next] > room) continue;
        roomBefore[depth] = room;
        earnedBefore[depth] = earned;
        taken[depth++] = next;
        room -= load[next];
        earned += profit[next];
      }
      if (earned > best) {
        best = earned;
        for (let item = 0; item < depth; item++) packed[item] = this.name[taken[item]];
        this.packedCount = depth;
      }
      do {
        if (depth-- === 0) return best;
        room = roomBefore[depth];
        earned = earnedBefore[depth];
        next = taken[depth] + 1;
      } while (earned + this.fractional(next, room) <= best);
    }
    return Infinity;
  }
}
