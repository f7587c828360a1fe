import type { Solution } from "../placement/solution.js";

export function placementRecords(
  solutions: readonly Solution[],
): { name: string; user?: string; chosen: string[]; cost: number; bound: number; optimal: boolean }[] {
  return solutions.map(({ placement, user, chosen, cost, bound, optimal }) => ({
    name: placement.name,
    ...(user && { user: user.name }),
    chosen: chosen.map(({ name }) => name),
    cost,
    bound,
    optimal,
  }));
}
