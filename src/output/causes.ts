import type { Cause } from "../openflow/flow.js";
import type { SwitchProgram } from "../pipeline/program.js";

/** What each cookie on these switches stands for, those of learned flows included. */
export function causesByCookie(switches: readonly SwitchProgram[]): Map<bigint, Cause> {
  const causes = new Set<Cause>();
  for (const { flows, learnedCauses } of switches) {
    for (const flow of flows) causes.add(flow.cause);
    for (const cause of learnedCauses) causes.add(cause);
  }
  const byCookie = new Map<bigint, Cause>();
  for (const cause of causes) if (!byCookie.has(cause.cookie)) byCookie.set(cause.cookie, cause);
  return byCookie;
}
