// The first table notes what kind of port a frame came in on, so that no later table has to list ports.
import { portName } from "../../model/devices.js";
import type { Policy, Switch, Tunnel } from "../../model/policy.js";
import type { Slice } from "../../openflow/fields.js";
import type { Cause, Flow } from "../../openflow/flow.js";
import { exactly, MAC_BITS, ones, type Masked } from "../../support/bits.js";
import { append, unique } from "../../support/maps.js";
import { byCodePoint } from "../../support/order.js";
import { load, move, VLAN_ID } from "../actions.js";
import { DROP, type Context, type Step } from "../context.js";
import type { Labels } from "../labels.js";
import { holding, REGISTER, ROLE } from "../state.js";

interface Device {
  readonly port: number;
  readonly macs: readonly bigint[];
  readonly roles: readonly Slice[];
  readonly cause: Cause;
}

/** Clears the rest too, since other software may have left something in the metadata. */
function only(roles: readonly Slice[]): Masked {
  return { value: holding(...roles.map((role) => [role, 1] as const)).value, mask: ones(64) };
}

function arriveAs(roles: readonly Slice[]): Step {
  return { write: only(roles), goto: "arrive" };
}

export function entryStage(context: Context, labels: Labels): (at: Switch) => Flow[] {
  const { policy, features, routes, causes } = context;
  const devices = devicesBySwitch(context);
  const tunnels = tunnelsBySwitch(policy);
  const outerTags = unique(policy.tunnels.map((tunnel) => tunnel.outer));
  const teaching = features.computed ? [ROLE.teaches] : [];
  const accessRoles = [ROLE.access, ROLE.mayAskForContent, ...teaching];
  const plainAccess = context.otherwise("entry", arriveAs(accessRoles));

  // A host must not be able to pass its frame off as one of ours.
  const shared = outerTags.map((vlan) => context.flow("entry", 250, { vlan }, DROP));
  if (features.computed) shared.push(context.flow("entry", 250, { ethDst: labels.block }, DROP));
  if (features.tunnels) {
    const untag: Step = { actions: [move(VLAN_ID, REGISTER.inner), { kind: "pop-vlan" }], goto: "arrive" };
    shared.push(context.flow("untag", 100, { vlan: "tagged" }, untag), context.otherwise("untag", DROP));
  }

  return (at) => {
    const flows = [...shared];
    for (const { link, near } of routes.hopsFrom(at)) {
      const cause = causes.of(`link ${link.ends.map(portName).sort(byCodePoint).join(" -- ")}`, link.span);
      const roles = features.computed && !routes.onTree(link) ? [ROLE.offTree] : [];
      flows.push(context.flow("entry", 300, { inPort: near.port }, arriveAs(roles), cause));
      for (const vlan of outerTags) {
        const step: Step = {
          actions: [load(vlan, REGISTER.outer), { kind: "pop-vlan" }],
          write: only([...roles, ROLE.tunnelled]),
          goto: "untag",
        };
        flows.push(context.flow("entry", 400, { inPort: near.port, vlan }, step, cause));
      }
    }
    for (const { port: inPort, macs, roles, cause } of devices.get(at) ?? []) {
      flows.push(context.flow("entry", 100, { inPort }, arriveAs([...roles, ...teaching]), cause));
      // A device's own MAC has a fixed route, and need not be learned.
      for (const mac of features.computed ? macs : []) {
        flows.push(context.flow("entry", 200, { inPort, ethSrc: exactly(mac, MAC_BITS) }, arriveAs(roles), cause));
      }
    }
    const tunnel = tunnels.get(at);
    if (!tunnel) return [...flows, plainAccess];
    const actions = [load(tunnel.outer, REGISTER.outer), load(tunnel.inner, REGISTER.inner)];
    return [
      ...flows,
      context.flow("entry", 0, {}, { ...arriveAs([...accessRoles, ROLE.tunnelled]), actions }, causes.declared(tunnel)),
    ];
  };
}

function devicesBySwitch({ policy, causes }: Context): Map<Switch, Device[]> {
  const devices = new Map<Switch, Device[]>();
  const roles = [ROLE.mayAskForContent];
  for (const gateway of policy.gateways) {
    append(devices, gateway.at.switch, {
      port: gateway.at.port,
      macs: unique(gateway.macs),
      roles: [],
      cause: causes.declared(gateway),
    });
  }
  for (const cache of policy.caches) {
    append(devices, cache.at.switch, { port: cache.at.port, macs: [cache.mac], roles, cause: causes.declared(cache) });
  }
  for (const { at, span } of policy.uplinks) {
    append(devices, at.switch, { port: at.port, macs: [], roles, cause: causes.of(`uplink ${portName(at)}`, span) });
  }
  return devices;
}

function tunnelsBySwitch(policy: Policy): Map<Switch, Tunnel> {
  return new Map(policy.tunnels.flatMap((tunnel) => tunnel.from.map((at) => [at, tunnel] as const)));
}
