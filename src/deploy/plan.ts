// Reads and checks every switch, and works out what must change. Nothing is written.
import { Diagnostics } from "../diagnostics/diagnostic.js";
import { compare, type SwitchPlan } from "./compare.js";
import { reportSwitchError, SwitchError, type Driver } from "./driver.js";
import { isLearned, sizeOf, type FlowEntry } from "./entries.js";
import { inParallel } from "./in-parallel.js";
import type { Intent } from "./intent.js";
import { reportGaps } from "./reach.js";
import { tablesFor } from "./table-roles.js";

export interface Plan {
  readonly intent: Intent;
  readonly switches: readonly SwitchPlan[];
}

/** Undefined unless every switch could be read and is fit to take its flows. */
export async function makePlan(
  intent: Intent,
  driver: Driver,
  diagnostics: Diagnostics,
  advance: () => void,
): Promise<Plan | undefined> {
  const results = await inParallel(intent.switches, driver.width, async (at) => {
    // Gathered per switch, so that their order does not depend on which switch answers first.
    const found = new Diagnostics();
    try {
      await driver.check(at, found);
      return { found, plan: compare(intent.owner, at, await driver.read(at)) };
    } catch (error) {
      if (!(error instanceof SwitchError)) throw error;
      return { found, error };
    } finally {
      advance();
    }
  });
  for (const [index, { found, error }] of results.entries()) {
    diagnostics.all.push(...found.all);
    // A Ryu that is down fails all of its switches with one and the same error.
    const alike = error ? results.filter((other) => other.error === error) : [];
    if (alike[0] === results[index]) reportSwitchError(error, intent.switches[index], diagnostics, alike.length - 1);
  }
  if (results.some(({ found, error }) => error || found.failed)) return undefined;
  const switches = results.map(({ plan }) => plan!);
  reportLostConnections(intent, switches, diagnostics);
  reportGaps(intent, switches, diagnostics);
  return { intent, switches: forgettingHosts(intent, switches) };
}

export function hasChanges(plan: Plan): boolean {
  return plan.switches.some(({ changes }) => sizeOf(changes) > 0);
}

/** Where a link or a port changes anywhere, learned hosts may point the wrong way. They relearn from the next frame. */
function forgettingHosts(intent: Intent, plans: SwitchPlan[]): SwitchPlan[] {
  const [portTables, hostTables] = [tablesFor(intent, "ports"), tablesFor(intent, "hosts")];
  const changesPorts = ({ changes }: SwitchPlan): boolean =>
    changes.flows.some(({ before }) => before && portTables.has(before.table)) ||
    changes.purges.some((range) => !isLearned(range) && portTables.has(range.table));
  if (!plans.some(changesPorts)) return plans;
  return plans.map((plan) => {
    const hosts = plan.live.learned.filter(({ table }) => hostTables.has(table));
    return { ...plan, changes: { ...plan.changes, purges: [...new Set([...plan.changes.purges, ...hosts])] } };
  });
}

function reportLostConnections(intent: Intent, plans: readonly SwitchPlan[], diagnostics: Diagnostics): void {
  // Content IDs are tracked too, but whatever their destination MAC; hosts are learned too, but whatever their protocol.
  const tracksLeaving = ({ match, actions }: FlowEntry): boolean => actions.startsWith("ct(") && /dl_dst/.test(match);
  const learnsConnections = ({ match, actions }: FlowEntry): boolean =>
    actions.startsWith("learn(") && /^(tcp|udp)/.test(match);
  const isLost = {
    nat:
      plans.some(({ live }) => live.flows.some(tracksLeaving)) &&
      !intent.switches.some(({ flows }) => flows.some(tracksLeaving)),
    learn: plans.some(({ live }) => live.flows.some(learnsConnections)) && tablesFor(intent, "connections").size === 0,
  };
  for (const via of (["nat", "learn"] as const).filter((kind) => isLost[kind])) {
    if (intent.switches.every(({ flows }) => flows.length === 0)) {
      diagnostics.report("connections-reset", undefined, `connections that are open through \`via ${via}\` will break`);
      continue;
    }
    const message = `this removes the last rule with \`via ${via}\`, so connections that are open through it will break`;
    diagnostics.report("connections-reset", undefined, message, {
      hint: `to let them end first, keep a \`via ${via}\` rule that nobody matches until the next change`,
    });
  }
  if (tablesFor(intent, "connections").size > 0 && plans.some(({ isMoving }) => isMoving)) {
    const message = "this moves the flows to other tables, so connections that are open through `via learn` will break";
    diagnostics.report("connections-reset", undefined, message, { hint: "change `tables` at a quiet time" });
  }
}
