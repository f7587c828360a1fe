// Tells whether a switch still holds what a plan saw.
import { createHash } from "node:crypto";
import type { Diagnostics } from "../diagnostics/diagnostic.js";
import type { SwitchPlan } from "./compare.js";
import { expires, flowText } from "./entries.js";
import type { Plan } from "./plan.js";

/** Equal while the switch holds the same things of ours, apart from those that come and go by themselves. */
export function fingerprint({ live, conflicts, chained }: SwitchPlan): string {
  const lines = [
    ...live.flows.filter((flow) => !expires(flow)).map(flowText),
    ...live.unreadable.map(({ table, cookies, count }) => `${table} ${cookies.value}/${cookies.mask} ${count}`),
    ...live.groups.map(({ text }) => text),
    ...conflicts.map(({ foreign }) => flowText(foreign)),
    ...chained.flatMap(({ text }) => text ?? []),
  ];
  return createHash("sha256").update(lines.sort().join("\n")).digest("hex");
}

export function fingerprintsOf({ switches }: Plan): Map<string, string> {
  return new Map(switches.map((plan) => [plan.intent.name, fingerprint(plan)]));
}

export function reportStaleSwitches(plan: Plan, seen: ReadonlyMap<string, string>, diagnostics: Diagnostics): void {
  for (const part of plan.switches) {
    const { name, span } = part.intent;
    if (fingerprint(part) === seen.get(name)) continue;
    diagnostics.report("stale-plan", span, `switch ${name} has changed since the plan was made`, {
      hint: "Plan again; to finish an apply that was cut short, run `ofcc apply POLICY`.",
    });
  }
}
