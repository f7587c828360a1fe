import type { Counts } from "./results.js";
import { ratio, rounded } from "./statistics.js";
import type { Wanted } from "./workload/request.js";

export class HitCounter {
  private requests = 0;
  private hits = 0;
  private uncacheable = 0;
  private bytes = 0;
  private missBytes = 0;

  add({ bytes, cacheable }: Wanted, hit: boolean): void {
    this.requests++;
    this.bytes += bytes;
    if (hit) this.hits++;
    else this.missBytes += bytes;
    if (!cacheable) this.uncacheable++;
  }

  counts(): Counts {
    const { requests, hits, uncacheable, bytes, missBytes } = this;
    const rates = { hitRate: rounded(ratio(hits, requests)), byteHitRate: rounded(ratio(bytes - missBytes, bytes)) };
    return { requests, hits, misses: requests - hits, uncacheable, bytes, missBytes, ...rates };
  }
}
