import { Refusal } from "../diagnostics/diagnostic.js";
import type { Span } from "../diagnostics/source.js";

const MOST_FLOWS_ON_A_SWITCH = 1_000_000;
const MOST_FLOWS = 10_000_000;

const HINT = "Confine users to their switches with `at`, and name many users through a group or a prefix.";

/** Called before a product is written out, so that the refusal is quick. */
export function checkFlowCount(count: number, blame: Span): void {
  if (count <= MOST_FLOWS_ON_A_SWITCH) return;
  throw new Refusal(
    "too-many-flows",
    blame,
    `this needs more than the limit of ${MOST_FLOWS_ON_A_SWITCH} flows on one switch`,
    { hint: HINT },
  );
}

export function checkTotalFlowCount(count: number, blame: Span): void {
  if (count <= MOST_FLOWS) return;
  throw new Refusal("too-many-flows", blame, `the policy needs more than the limit of ${MOST_FLOWS} flows in all`, {
    hint: HINT,
  });
}

export function checkPriority(priority: number, highest: number, blame: Span): number {
  if (priority <= highest) return priority;
  throw new Refusal("too-many-flows", blame, "more rules overlap one another here than OpenFlow has priorities", {
    hint: "Remove the rules that can never match; `ofcc check` lists them.",
  });
}
