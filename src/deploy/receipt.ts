// A flow with a hard timeout that is absent from a switch has either expired or never been sent, and ofcc keeps no
// state of its own to tell which. So it leaves a receipt on the switch: one flow that no packet matches, whose cookie
// is a digest of the expiring flows that it was given.
import type { Flow } from "../openflow/flow.js";
import { formatFlow } from "../openflow/ovs-text.js";
import { ownerBits } from "../openflow/ownership.js";
import { sealedCookie } from "../openflow/seal.js";
import { exactly, MAC_BITS, ones } from "../support/bits.js";

export function receiptFor(owner: number, flows: readonly Flow[]): Flow | undefined {
  const expiring = flows.filter((flow) => flow.hardSeconds);
  if (expiring.length === 0) return undefined;
  const [{ table, cause }] = expiring;
  return {
    table,
    priority: 0,
    match: {
      metadata: exactly(ones(64), 64),
      ethSrc: exactly(ones(MAC_BITS), MAC_BITS),
      ethDst: exactly(0, MAC_BITS),
    },
    actions: [],
    cause: {
      cookie: sealedCookie(ownerBits(owner), expiring.map(formatFlow).join("\n")),
      label: "receipt for overrides",
      span: cause.span,
    },
  };
}
