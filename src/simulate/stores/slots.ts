// From keys to small whole numbers. Numeric keys go in a hash table with linear probing, whose deletions close their
// own gaps. Under constant eviction that is quicker than a Map, and leaves no garbage.
import type { Key } from "./store.js";

export class Slots {
  private readonly texts = new Map<string, number>();
  /** Pairs of a key and its slot. Slot 0 marks a free pair. */
  private pairs = new Float64Array(32);
  private count = 0;

  /** 0 where the key has no slot. */
  get(key: Key): number {
    return typeof key === "string" ? (this.texts.get(key) ?? 0) : this.pairs[this.find(key) + 1] | 0;
  }

  /** The key must have no slot yet, and `slot` is above 0. */
  add(key: Key, slot: number): void {
    if (typeof key === "string") return void this.texts.set(key, slot);
    if (++this.count * 4 > this.pairs.length) this.grow();
    this.put(key, slot);
  }

  /** The key must have a slot. */
  delete(key: Key): void {
    if (typeof key === "string") return void this.texts.delete(key);
    const { pairs } = this;
    const mask = pairs.length - 1;
    let gap = this.find(key);
    for (let at = (gap + 2) & mask; pairs[at + 1] !== 0; at = (at + 2) & mask) {
      if (((at - this.home(pairs[at])) & mask) < ((at - gap) & mask)) continue;
      pairs[gap] = pairs[at];
      pairs[gap + 1] = pairs[at + 1];
      gap = at;
    }
    pairs[gap + 1] = 0;
    this.count--;
  }

  private home(key: number): number {
    const mixed = Math.imul((key | 0) ^ Math.imul(key / 2 ** 32, 0x85ebca6b), 0x9e3779b1);
    return ((mixed ^ (mixed >>> 15)) << 1) & (this.pairs.length - 1);
  }

  /** Where the key is, or else where it would go. */
  private find(key: number): number {
    const { pairs } = this;
    let at = this.home(key);
    while (pairs[at + 1] !== 0 && pairs[at] !== key) at = (at + 2) & (pairs.length - 1);
    return at;
  }

  private put(key: number, slot: number): void {
    const at = this.find(key);
    this.pairs[at] = key;
    this.pairs[at + 1] = slot;
  }

  private grow(): void {
    const old = this.pairs;
    this.pairs = new Float64Array(2 * old.length);
    for (let at = 0; at < old.length; at += 2) if (old[at + 1] !== 0) this.put(old[at], old[at + 1]);
  }
}
