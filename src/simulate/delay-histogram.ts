import { sum } from "../support/sum.js";
import { ratio, rounded } from "./statistics.js";

const STEPS_PER_E = 100;
const LEAST_MS = 0.001;
const BUCKETS = 3000;

/** Delays in buckets 1% wide, so that quantiles need no list of requests. */
export class DelayHistogram {
  private readonly counts = new Float64Array(BUCKETS);
  private readonly totals = new Float64Array(BUCKETS);

  add(ms: number): void {
    const bucket = ms < LEAST_MS ? 0 : Math.min(BUCKETS - 1, 1 + Math.floor(Math.log(ms / LEAST_MS) * STEPS_PER_E));
    this.counts[bucket]++;
    this.totals[bucket] += ms;
  }

  get mean(): number {
    return ratio(sum(this.totals), sum(this.counts));
  }

  /** The delays that 0%, 1%, ... 100% of requests stay within: each is the mean of its bucket. */
  percentiles(): number[] {
    const count = sum(this.counts);
    let bucket = 0;
    let seen = this.counts[0];
    return Array.from({ length: 101 }, (_, percent) => {
      while (seen < count && seen < Math.max(1, (count * percent) / 100)) seen += this.counts[++bucket];
      return rounded(ratio(this.totals[bucket], this.counts[bucket]));
    });
  }
}
