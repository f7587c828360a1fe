import type { Diagnostics } from "../diagnostics/diagnostic.js";
import type { Span } from "../diagnostics/source.js";
import type { Policy } from "../model/policy.js";
import { translates } from "./features.js";

/** Reports each promise of the language that the forwarding mode or `extensions none` cannot keep on any switch. */
export function checkModes(policy: Policy, diagnostics: Diagnostics): void {
  const { network } = policy;
  const { forwarding } = network;
  if (forwarding.mode !== "computed") {
    for (const tunnel of policy.tunnels) {
      diagnostics.report(
        "needs-computed-forwarding",
        tunnel.span,
        "a tunnel needs ofcc to choose each frame's link, so that it can tag it",
        {
          hint: "Use `forwarding computed`, or remove the tunnel.",
        },
      );
    }
  }
  if (network.extensions === "nicira") return;

  const refuse = (span: Span, what: string, instead: string): void =>
    diagnostics.report("needs-extensions", span, `${what}, which plain OpenFlow 1.3 cannot do`, {
      hint: `${instead}, or remove \`extensions none\` if the switches are Open vSwitch.`,
    });
  if (forwarding.mode === "computed") {
    const span = network.spans.forwarding ?? network.spans.extensions ?? network.span;
    refuse(
      span,
      "`forwarding computed` learns hosts with no controller",
      "Write `forwarding normal` or `forwarding table N`",
    );
  }
  if (forwarding.mode === "table" && forwarding.table < network.tables.first) {
    const span = network.spans.forwarding ?? network.span;
    refuse(
      span,
      `packets would go back to table ${forwarding.table}`,
      `Forward in a table above ${network.tables.last}`,
    );
  }
  for (const rule of policy.rules) {
    const grouped =
      rule.fallbacks.length > 0 || rule.otherwise || (typeof rule.target !== "string" && rule.target.kind === "pool");
    if (translates(rule)) refuse(rule.span, `\`via ${rule.via.kind}\` remembers connections`, "Use `via mac`");
    else if (grouped && forwarding.mode === "table") {
      refuse(rule.span, "`else` and pools would go from a group to another table", "Use `forwarding normal`");
    }
  }
  for (const content of policy.contents) {
    if (content.mode !== "proxy")
      refuse(content.span, "content IDs are translated by connection tracking", "Use `mode proxy`");
  }
}
