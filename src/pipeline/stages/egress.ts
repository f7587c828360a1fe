// Sends a frame out of the port that "forward" found, with a tunnel's tags if that port is a link.
import type { Switch } from "../../model/policy.js";
import type { Slice } from "../../openflow/fields.js";
import type { Action, Flow } from "../../openflow/flow.js";
import { move, output, VLAN_ID } from "../actions.js";
import type { Context } from "../context.js";
import { holding, HOST, REGISTER, ROLE } from "../state.js";

/** OVS handles two tags at most, so only untagged frames can take these. */
export function pushTags(tags: { readonly inner: Slice; readonly outer: Slice }): Action[] {
  return [
    { kind: "push-vlan", ethType: 0x8100 },
    move(tags.inner, VLAN_ID),
    { kind: "push-vlan", ethType: 0x88a8 },
    move(tags.outer, VLAN_ID),
  ];
}

export function egressStage(context: Context): (at: Switch) => Flow[] {
  const shared = [
    context.flow(
      "egress",
      100,
      { metadata: holding([HOST.known, 1]) },
      { actions: [{ kind: "output-field", from: HOST.port }] },
    ),
    context.otherwise("egress", { actions: [output("all")] }),
  ];
  if (!context.features.tunnels) return () => shared;
  // Between two base stations, the receiver's tunnel counts.
  const tunnels = [
    { priority: 300, flag: HOST.tunnelled, tags: pushTags(HOST) },
    { priority: 200, flag: ROLE.tunnelled, tags: pushTags(REGISTER) },
  ];
  return (at) => [
    ...context.routes.hopsFrom(at).flatMap(({ near: { port } }) =>
      tunnels.map(({ priority, flag, tags }) => {
        const metadata = holding([HOST.known, 1], [HOST.port, port], [flag, 1]);
        return context.flow("egress", priority, { metadata, vlan: "untagged" }, { actions: [...tags, output(port)] });
      }),
    ),
    ...shared,
  ];
}
