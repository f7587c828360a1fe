import { uniformFloat64 } from "pure-rand/distribution/uniformFloat64";
import { xoroshiro128plus } from "pure-rand/generator/xoroshiro128plus";

/** Uniform from 0 up to, but not including, 1. */
export type Random = () => number;

/**
 * Each purpose has a stream of its own, so that a change to movement leaves the objects asked for as they were.
 * The seed is hashed, because near seeds would begin with near draws.
 */
export function seeded(seed: number, purpose: string): Random {
  let hash = 0x811c9dc5;
  for (const character of `${seed} ${purpose}`) {
    hash = Math.imul(hash ^ character.charCodeAt(0), 0x85ebca6b);
    hash ^= hash >>> 15;
  }
  const generator = xoroshiro128plus(hash);
  generator.jump();
  return () => uniformFloat64(generator);
}

export function pick<T>(items: ArrayLike<T>, random: Random): T {
  return items[Math.floor(random() * items.length)];
}

/** Draws an index in proportion to its weight. */
export class Lottery {
  private readonly totals: Float64Array;

  constructor(weights: ArrayLike<number>) {
    let total = 0;
    this.totals = Float64Array.from(weights, (weight) => (total += weight));
  }

  draw(random: Random): number {
    const { totals } = this;
    const ticket = random() * totals[totals.length - 1];
    let low = 0;
    for (let high = totals.length - 1; low < high; ) {
      const middle = (low + high) >> 1;
      if (totals[middle] > ticket) high = middle;
      else low = middle + 1;
    }
    return low;
  }
}
