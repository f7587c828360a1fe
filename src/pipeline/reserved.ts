// What the flows keep for themselves. Frames that use it are dropped, so a policy must not give it to anything.
import type { Diagnostics } from "../diagnostics/diagnostic.js";
import type { Policy } from "../model/policy.js";
import { formatMac } from "../support/address-text.js";
import { holds, type Masked } from "../support/bits.js";

export function checkReserved(policy: Policy, labels: Masked, diagnostics: Diagnostics): void {
  for (const user of policy.tunnels.length > 0 ? policy.users : []) {
    const tunnel = policy.tunnels.find(({ outer }) => outer === user.vlan);
    if (!tunnel) continue;
    const message = `VLAN ${user.vlan} is the outer tag of tunnel ${tunnel.name}, so every frame of ${user.name} would be dropped`;
    diagnostics.report("reserved-value", user.spans.vlan ?? user.span, message, {
      hint: "Give the tunnel an `outer` id that no host uses.",
      related: [{ span: tunnel.spans.outer ?? tunnel.span, message: "taken here" }],
    });
  }
  if (policy.network.forwarding.mode !== "computed") return;
  for (const hosts of [policy.gateways, policy.caches, policy.users]) {
    for (const host of hosts) {
      const mac = (host.kind === "cache" ? [host.mac] : host.macs).find((one) => holds(labels, one));
      if (mac === undefined) continue;
      const message = `the flows keep ${formatMac(mac)} for themselves, so no frame would reach ${host.name}`;
      diagnostics.report("reserved-value", host.spans.mac ?? host.span, message, {
        hint: "Use another MAC, or give the network another `cookie`.",
      });
    }
  }
}
