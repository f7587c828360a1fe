// The last table where other software forwards.
import { slice } from "../../openflow/fields.js";
import type { Flow } from "../../openflow/flow.js";
import { exactly } from "../../support/bits.js";
import { load, loadWide, output } from "../actions.js";
import type { Context } from "../context.js";

const LEARN_REGISTERS = (["xxreg0", "xxreg1", "xxreg2", "xreg6", "xreg7"] as const).map((field) => slice(field));

export function handOverFlow(context: Context): Flow {
  const { network } = context.policy;
  const { forwarding } = network;
  const cause = { ...context.plumbing, span: network.spans.forwarding ?? network.span };
  if (forwarding.mode !== "table") return context.flow("forward", 0, {}, { actions: [output("normal")] }, cause);

  // The next owner may count on clean registers and metadata.
  const actions = context.features.learn ? LEARN_REGISTERS.flatMap((register) => loadWide(0n, register)) : [];
  if (forwarding.table > network.tables.last) {
    return { ...context.flow("forward", 0, {}, { actions, write: exactly(0, 64) }, cause), goto: forwarding.table };
  }
  actions.push(load(0, slice("metadata")), { kind: "resubmit", table: forwarding.table });
  return context.flow("forward", 0, {}, { actions }, cause);
}
