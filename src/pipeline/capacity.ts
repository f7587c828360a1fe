import type { Switch } from "../model/policy.js";
import type { Context } from "./context.js";
import { flowsForHosts, hostsThatFit } from "./stages/hosts.js";

/** How many hosts a switch may learn, once its static flows and its connections have their room. */
export function hostLimit(context: Context, at: Switch, staticFlows: number, connectionFlows: number): number {
  const { hosts } = context.policy.network;
  if (at.capacity === undefined) return hosts;
  const forOneHost = context.features.computed ? flowsForHosts(1) : 0;
  const needed = staticFlows + connectionFlows + forOneHost;
  if (needed <= at.capacity) return Math.min(hosts, hostsThatFit(at.capacity - staticFlows - connectionFlows));

  const parts = [`${staticFlows} fixed`];
  if (connectionFlows > 0) parts.push(`${connectionFlows} for \`learn\` connections`);
  if (forOneHost > 0) parts.push(`${forOneHost} to learn one host`);
  const message = `${at.name} needs room for ${needed} flows (${parts.join(", ")}), and holds ${at.capacity}`;
  const remedy =
    connectionFlows > 0 ? "lower the `limit` of its `learn` rules" : "confine users to their switches with `at`";
  context.diagnostics.report("over-capacity", at.spans.capacity ?? at.span, message, {
    hint: `Raise \`capacity\`, or ${remedy}.`,
  });
  return 1;
}
