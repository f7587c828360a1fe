/**
 * Counts a search's work in steps, never in seconds, so that it stops at the same point on every machine.
 * A step is about one look at one distance.
 */
export class Effort {
  spent = 0;
  private nextReport = 0;

  constructor(
    /** The search ends here. */
    readonly limit: number,
    /** From here on, the search ends as soon as its answer is proven to be within 1%. */
    readonly patience = limit,
    readonly onProgress?: (share: number) => void,
  ) {}

  spend(steps: number): void {
    this.spent += steps;
    if (this.spent < this.nextReport) return;
    this.nextReport = this.spent + 1e7;
    this.onProgress?.(Math.min(1, this.spent / this.limit));
  }

  get exhausted(): boolean {
    return this.spent >= this.limit;
  }

  suffices(cost: number, bound: number): boolean {
    return this.exhausted || (this.spent >= this.patience && cost <= bound * 1.01);
  }
}
