import type { Cache, Placement, Switch, User } from "../model/policy.js";

/** One placement's answer; under `per user`, one user's. */
export interface Solution {
  readonly placement: Placement;
  readonly user?: User;
  /** In name order. A drained cache can be chosen: steering then treats it as down. */
  readonly chosen: readonly Cache[];
  readonly cost: number;
  /** Proven: no choice costs less. */
  readonly bound: number;
  readonly optimal: boolean;
  /** Demand above 0, with traces and logs counted. Empty for a user who has none. */
  readonly demand: ReadonlyMap<Switch, number>;
  /** The first of `serving`, which is quicker to find alone. */
  server(at: Switch): Cache | undefined;
  /** The chosen caches that the switch can reach: the one that serves it first, then the others by distance and name. */
  serving(at: Switch): readonly Cache[];
}
