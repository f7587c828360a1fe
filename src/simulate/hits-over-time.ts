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
    return this.stretches.map((counts, index) => ({ step: Math.min(this.end, (index + 1) * this.length), ...counts }));
  }

  private halve(): void {
    this.length *= 2;
    this.stretches = Array.from({ length: STRETCHES / 2 }, (_, index) => {
      const [a, b] = this.stretches.slice(2 * index);
      return { requests: a.requests + b.requests, hits: a.hits + b.hits };
    });
  }
}
