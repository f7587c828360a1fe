// Warns of changes that break open `nat` or `learn` connections.
import type { Diagnostics } from "../diagnostics/diagnostic.js";
import type { SwitchPlan } from "./compare.js";
import type { FlowEntry } from "./entries.js";
import type { Intent } from "./intent.js";
import { tablesFor } from "./table-roles.js";

export function reportLostConnections(intent: Intent, plans: readonly SwitchPlan[], diagnostics: Diagnostics): void {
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
      hint: `To let them end first, keep a \`via ${via}\` rule that nobody matches until the next change.`,
    });
  }
  if (tablesFor(intent, "connections").size > 0 && plans.some(({ isMoving }) => isMoving)) {
    const message = "this moves the flows to other tables, so connections that are open through `via learn` will break";
    diagnostics.report("connections-reset", undefined, message, { hint: "Change `tables` at a quiet time." });
  }
}
