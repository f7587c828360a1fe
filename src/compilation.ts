import type { ContentPlan } from "./model/content-plan.js";
import type { Policy } from "./model/policy.js";
import type { Program } from "./pipeline/program.js";
import type { Solution } from "./placement/solution.js";

/** A policy with all that follows from it. Every command that needs flows starts from one. */
export interface Compilation {
  readonly policy: Policy;
  readonly solutions: readonly Solution[];
  readonly contents: readonly ContentPlan[];
  readonly program: Program;
}
