import type { Views } from "./results.js";

const STRETCHES = 64;

/** Hits in stretches of equal length, which doubles whenever the run outgrows them. */
export class HitsOverTime {
  private stretches: { requests: number; hits: number }[] = [];
  private length = 1;
  private end = 0;

  reach(step: number): void {
    this.end = step + 1;
    while (step >= this.length * this.stretches.length) {
      if (this.stretches.length === STRETCHES) this.halve();
      this.stretches.push({ requests: 0, hits: 0 });
    }
  }

  add(hit: boolean): void {
    const last = this.stretches[this.stretches.length - 1];
    last.requests++;
    if (hit) last.hits++;
  }

  view(): Views["hitRateOverTime"] {
    const stretches = this.stretches.map((counts, index) => ({ step: (index + 1) * this.length, ...counts }));
    if (this.end % this.length === 0) return stretches;
    // The few requests that are left over would make a spike by chance alone.
    const [whole, rest] = stretches.splice(-2);
    return [...stretches, { step: this.end, requests: whole.requests + rest.requests, hits: whole.hits + rest.hits }];
  }

  private halve(): void {
    this.length *= 2;
    this.stretches = Array.from({ length: STRETCHES / 2 }, (_, index) => {
      const [a, b] = this.stretches.slice(2 * index);
      return { requests: a.requests + b.requests, hits: a.hits + b.hits };
    });
  }
}
