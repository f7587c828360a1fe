import type { Branch } from "./relaxation.js";

const MOST_BYTES = 150_000_000;

/** Gives the branch with the least bound. Once its memory is used up it gives the newest, which needs no more. */
export class BranchQueue {
  private readonly heap: Branch[] = [];
  private readonly stack: Branch[] = [];

  get leastBound(): number {
    return this.stack.reduce((least, { bound }) => Math.min(least, bound), this.heap[0]?.bound ?? Infinity);
  }

  push(branch: Branch): void {
    const { heap } = this;
    const bytes = branch.prices.byteLength + branch.status.byteLength + 500;
    if (heap.length * bytes > MOST_BYTES) return void this.stack.push(branch);
    let hole = heap.length;
    for (; hole > 0 && heap[(hole - 1) >> 1].bound > branch.bound; hole = (hole - 1) >> 1) {
      heap[hole] = heap[(hole - 1) >> 1];
    }
    heap[hole] = branch;
  }

  pop(): Branch | undefined {
    const { heap } = this;
    if (this.stack.length > 0) return this.stack.pop();
    const [top] = heap;
    const last = heap.pop();
    if (!last || heap.length === 0) return last;
    let hole = 0;
    for (let child = 1; child < heap.length; child = 2 * hole + 1) {
      if (child + 1 < heap.length && heap[child + 1].bound < heap[child].bound) child++;
      if (heap[child].bound >= last.bound) break;
      heap[hole] = heap[child];
      hole = child;
    }
    heap[hole] = last;
    return top;
  }
}
