// Picks out the packets that steering cares about: those that leave, those for content IDs, and replies from caches.
// Connections that `nat` or a content ID began are translated here, before any rule, so a changed rule cannot move them.
import { PROTOCOLS } from "../../model/choices.js";
import { addressIn } from "../../model/devices.js";
import type { Switch } from "../../model/policy.js";
import { slice } from "../../openflow/fields.js";
import type { Cause, Flow, Match } from "../../openflow/flow.js";
import { addressBits, exactly, MAC_BITS } from "../../support/bits.js";
import { hashText } from "../../support/hash.js";
import { ETH_DST, move, transport } from "../actions.js";
import { FORWARD, type Context, type Step } from "../context.js";
import { coverValues } from "../matching/masks.js";
import { unlessWild } from "../matching/region.js";
import { CONNECTION, holding, ROLE } from "../state.js";

const CT_REPLY = slice("ct_state", 3, 1);
const CT_DESTINATION_TRANSLATED = slice("ct_state", 7, 1);
const CT_CACHE_MAC = slice("ct_label", 0, MAC_BITS);

const ACCESS = holding([ROLE.access, 1]);

/** The bridges of one ovs-vswitchd share a connection table, so each switch has a zone of its own. */
export function zoneOf(context: Context, at: Switch): number {
  return 1 + (hashText(`${context.policy.network.cookie} ${at.dpid}`) % 0xffff);
}

export function divertStage(context: Context): (at: Switch) => Flow[] {
  const { policy, features, causes } = context;
  const tracks = features.nat || features.content;
  const transports = features.families.flatMap((family) => PROTOCOLS.map((protocol) => [family, protocol] as const));
  const shared = [context.otherwise("divert", FORWARD)];
  const toTrack: { priority: number; match: Match; cause?: Cause }[] = [];

  for (const content of policy.contents.filter(({ mode }) => mode !== "proxy")) {
    const cause = causes.declared(content);
    const asking = (port?: number): Match => ({
      metadata: holding([ROLE.mayAskForContent, 1]),
      ip: { ...transport(content.prefix.family, "tcp", port), dst: unlessWild(content.prefix) },
    });
    shared.push(
      context.flow("divert", 700, asking(0), FORWARD, cause),
      context.flow("tracked", 200, asking(), { goto: "content" }, cause),
    );
    toTrack.push({ priority: 600, match: asking(), cause });
  }

  // A lookup sees port 0 in every fragment, but ct and `move` see more in the first, and would part it from the rest.
  for (const [family, protocol] of features.nat || features.learn ? transports : []) {
    shared.push(context.flow("divert", 500, { metadata: ACCESS, ip: transport(family, protocol, 0) }, FORWARD));
  }

  // Gateways may share a virtual MAC.
  const owners = new Map(policy.gateways.flatMap((gateway) => gateway.macs.map((mac) => [mac, gateway] as const)));
  for (const [mac, gateway] of owners) {
    const cause = causes.declared(gateway);
    const ethDst = exactly(mac, MAC_BITS);
    for (const [family, protocol] of features.nat ? transports : []) {
      toTrack.push({ priority: 400, match: { metadata: ACCESS, ethDst, ip: transport(family, protocol) }, cause });
    }
    shared.push(
      context.flow("divert", 300, { metadata: ACCESS, ethDst }, { goto: features.learn ? "look-up" : "ports" }, cause),
    );
    // A reply that a cache routes through the gateway is restored on its way back from there.
    if (tracks || features.learn) shared.push(context.flow("divert", 200, { ethDst }, FORWARD, cause));
  }

  for (const family of tracks || features.learn ? features.families : []) {
    const addresses = policy.caches.flatMap((cache) => addressIn(cache, family)?.value ?? []);
    for (const { value, mask } of coverValues(addresses, addressBits(family))) {
      const match = { metadata: holding([ROLE.access, 0]), ip: { family, src: { value, mask } } };
      if (tracks) toTrack.push({ priority: 100, match });
      else shared.push(context.flow("divert", 100, match, { goto: "look-up" }));
    }
  }

  if (!tracks) return () => shared;
  shared.push(...trackedFlows(context));
  return (at) => {
    const track: Step = { actions: [{ kind: "ct", zone: zoneOf(context, at), table: context.tables.number("track") }] };
    return [
      ...shared,
      ...toTrack.map(({ priority, match, cause }) => context.flow("divert", priority, match, track, cause)),
    ];
  };
}

function trackedFlows(context: Context): Flow[] {
  const readState = [move(CT_REPLY, CONNECTION.reply), move(CT_DESTINATION_TRANSLATED, CONNECTION.translated)];
  const toCache: Step = { actions: [move(CT_CACHE_MAC, ETH_DST)], goto: "forward" };
  return [
    context.otherwise("track", { actions: readState, goto: "tracked" }),
    context.flow("tracked", 400, { metadata: holding([CONNECTION.reply, 1]) }, FORWARD),
    context.flow("tracked", 300, { metadata: holding([CONNECTION.translated, 1]) }, toCache),
    ...(context.features.learn
      ? [context.otherwise("tracked", { goto: "look-up" })]
      : [context.flow("tracked", 100, { metadata: ACCESS }, { goto: "ports" }), context.otherwise("tracked", FORWARD)]),
  ];
}
