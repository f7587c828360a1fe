import type { Diagnostics } from "../../diagnostics/diagnostic.js";
import type { Files } from "../../formats/files.js";
import { SkippedLines } from "../../formats/skipped.js";
import type { DemandSource, Policy, Switch, User } from "../../model/policy.js";
import { addMovement } from "./movement.js";
import { addRequests } from "./requests.js";
import { addDemand, type Demand } from "./tally.js";

/** A chain leaves specks of chance at places long left behind. They must not count as "demand above 0". */
const PRECISION = 1e9;

/** What the policy's traces and logs show, and no more: `User.demand` is not included. Every amount is above 0. */
export function observedDemand(policy: Policy, files: Files, diagnostics: Diagnostics): Map<User, Map<Switch, number>> {
  function read(source: DemandSource, what: string, add: (skipped: SkippedLines) => void): void {
    const skipped = new SkippedLines();
    diagnostics.catching(() => {
      add(skipped);
      skipped.report(diagnostics, source.paths.length === 1 ? `this ${what}` : `these ${what}s`, source.span);
    });
  }

  const moved: Demand = new Map();
  for (const source of policy.movements) {
    read(source, "trace", (skipped) => addMovement(moved, policy, source, files, skipped));
  }
  const asked: Demand = new Map();
  const whereabouts = (user: User): ReadonlyMap<Switch, number> =>
    moved.get(user) ?? new Map([...user.demand].filter(([, amount]) => amount > 0));
  for (const source of policy.requests) {
    read(source, "log", (skipped) => addRequests(asked, policy, source, files, skipped, whereabouts));
  }

  const demand: Demand = new Map();
  for (const [user, amounts] of [...moved, ...asked]) {
    for (const [at, amount] of amounts) {
      const rounded = Math.round(amount * PRECISION) / PRECISION;
      if (rounded > 0) addDemand(demand, user, at, rounded);
    }
  }
  return demand;
}
