// `via nat`: commits a new connection. The cache's MAC goes into the connection's label, so later packets need no flow
// for their cache, and keep it when the policy no longer names it.
import { addressIn } from "../../model/devices.js";
import type { Cache, Protocol, Switch } from "../../model/policy.js";
import type { Conntrack, Flow } from "../../openflow/flow.js";
import type { Family } from "../../support/bits.js";
import { setEthDst, transport } from "../actions.js";
import { DROP, type Context, type Step } from "../context.js";
import { CONNECTION, holding } from "../state.js";
import { opening } from "./connections.js";
import { zoneOf } from "./divert.js";

export function commitTo(context: Context, at: Switch, cache: Cache, family: Family): Step {
  const commit: Conntrack = {
    kind: "ct",
    zone: zoneOf(context, at),
    table: context.tables.number("forward"),
    commit: { address: addressIn(cache, family)!, port: cache.port, label: cache.mac },
  };
  return { actions: [setEthDst(cache.mac), commit] };
}

export function natFlow(context: Context, at: Switch, cache: Cache, family: Family, protocol: Protocol): Flow {
  const metadata = holding([CONNECTION.key, cache.mac], [CONNECTION.byLearning, 0], ...opening(protocol));
  const match = { metadata, ip: transport(family, protocol) };
  return context.flow("translate", 100, match, commitTo(context, at, cache, family), context.causes.declared(cache));
}

/** Drops a SYN for which a rule found no cache. No cache has the MAC 0. */
export function noCacheFlow(context: Context, family: Family): Flow {
  const metadata = holding([CONNECTION.key, 0], [CONNECTION.byLearning, 0], ...opening("tcp"));
  return context.flow("translate", 100, { metadata, ip: transport(family, "tcp") }, DROP);
}
