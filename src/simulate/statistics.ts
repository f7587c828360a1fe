import { sum } from "../support/sum.js";

/** A mean over seeds. The 95% confidence interval is `mean` ± `margin`; one seed gives none. */
export interface Estimate {
  readonly mean: number;
  readonly margin: number | null;
}

/** Student's t at 97.5%, for 1 to 10 degrees of freedom. */
const STUDENT = [12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262, 2.228];

/** Past the table, the series of Abramowitz and Stegun 26.7.5 is right to three decimals. */
function student(freedom: number): number {
  return STUDENT[freedom - 1] ?? 1.959964 + 2.372272 / freedom + 2.822499 / freedom ** 2 + 2.55585 / freedom ** 3;
}

export function ratio(part: number, whole: number): number {
  return whole === 0 ? 0 : part / whole;
}

/** Drops the digits that are only the noise of floating point. */
export function rounded(value: number): number {
  return Number.isInteger(value) ? value : Number(value.toFixed(6));
}

export function estimate(samples: readonly number[]): Estimate {
  const mean = ratio(sum(samples), samples.length);
  if (samples.length < 2) return { mean: rounded(mean), margin: null };
  const variance = sum(samples.map((sample) => (sample - mean) ** 2)) / (samples.length - 1);
  return { mean: rounded(mean), margin: rounded(student(samples.length - 1) * Math.sqrt(variance / samples.length)) };
}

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
