// A user's request as a packet, and where the compiled flows take it.
import type { Compilation } from "../compilation.js";
import type { Cache, Place, Policy, Port, Protocol, Switch, User } from "../model/policy.js";
import { ETH_TYPE, IP_PROTOCOL } from "../openflow/fields.js";
import { addressBits, countOnes, holds, ones, type Address, type AddressPattern } from "../support/bits.js";
import { Machine } from "./evaluate/machine.js";
import { Network, pathTo, type Delivery, type Journey } from "./evaluate/network.js";
import { reservedMacs, type Wiring } from "./evaluate/wiring.js";
import { USUAL, type Packet } from "./packet.js";
import { TCP_FLAG } from "./sets/space.js";

export interface Destination {
  readonly protocol: Protocol;
  readonly address: Address;
  readonly port: number;
}

export type Sender = Pick<User, "addresses" | "macs" | "vlan">;

/** Where a packet ends: at one cache, at a gateway, nowhere, or otherwise at "hosts". */
export type Target = Cache | "origin" | "drop" | "hosts" | "loop";

export function targetName(target: Target): string {
  return typeof target === "string" ? target : target.name;
}

/** The one copy that was delivered, if there was just one. */
export function soleDelivery({ deliveries }: Journey): (Delivery & Port) | undefined {
  return deliveries.length === 1 && deliveries[0].port !== "access" ? (deliveries[0] as Delivery & Port) : undefined;
}

export function targetOf(wiring: Wiring, journey: Journey): Target {
  if (journey.loop) return "loop";
  if (journey.deliveries.length === 0) return "drop";
  const delivery = soleDelivery(journey);
  const socket = delivery && wiring.socket(delivery);
  return socket?.kind === "cache" ? socket : socket?.kind === "gateway" ? "origin" : "hosts";
}

/** An address of the pattern that no narrower user has, if one is near at hand. */
function addressWithin(policy: Policy, pattern: AddressPattern): bigint {
  const open = ones(addressBits(pattern.family)) ^ pattern.mask;
  if (open === 0n) return pattern.value;
  const length = countOnes(pattern.mask);
  const narrower = policy.users
    .flatMap((user) => user.addresses)
    .filter(
      (other) => other.family === pattern.family && other.mask !== pattern.mask && countOnes(other.mask) > length,
    );
  const step = open & -open;
  const candidates = [step, open ^ step, open ^ ((open >> 1n) & open), 0n].map((bits) => pattern.value | bits);
  return candidates.find((value) => !narrower.some((other) => holds(other, value))) ?? candidates[0];
}

/** The first packet of a connection from a user, or from nobody. Absent if the user has no address of the family. */
export function requestPacket(
  wiring: Wiring,
  user: Sender | undefined,
  at: Switch,
  to: Destination,
): Packet | undefined {
  const { policy } = wiring;
  const { family } = to.address;
  const pattern = user?.addresses.find((address) => address.family === family);
  if (user?.addresses.length && !pattern) return undefined;
  const gateway = policy.gateways.find((one) => wiring.reaches(at, one.at.switch)) ?? policy.gateways.at(0);
  return {
    ethSrc: user?.macs[0] ?? USUAL.ethSrc,
    ethDst: gateway?.macs[0] ?? USUAL.ethSrc - 1n,
    tags: user?.vlan === undefined ? [] : [user.vlan],
    ethType: ETH_TYPE[family],
    protocol: IP_PROTOCOL[to.protocol],
    src: pattern ? addressWithin(policy, pattern) : USUAL.src[family],
    dst: to.address.value,
    srcPort: USUAL.srcPort,
    dstPort: to.port,
    tcpFlags: to.protocol === "tcp" ? TCP_FLAG.syn : 0,
    fragment: false,
  };
}

/** An access port at a place: one of the user's own, if the user has some there. */
export function portAt(wiring: Wiring, user: User | undefined, place: Place): Port {
  const own = user?.places.find((other) => other.switch === place.switch);
  return wiring.accessPort(place.switch, (place.ports ?? own?.ports)?.first);
}

export interface Route {
  readonly target: Target;
  /** The switches on its way, from the user's. */
  readonly path: readonly Switch[];
}

/**
 * Makes a function that sends a first request through the flows of a network that has learned nothing. It gives no
 * route if the user has no address of the destination's family. `hash` picks a pool's member, counting from 0.
 */
export function requestRouter({
  policy,
  program,
}: Pick<Compilation, "policy" | "program">): (
  user: User | undefined,
  at: Switch,
  to: Destination,
  state?: { readonly down?: readonly Cache[]; readonly hash?: number },
) => Route | undefined {
  const machine = new Machine(policy, program);
  const { wiring } = machine;
  const ignore = reservedMacs(policy)?.value;
  return (user, at, to, { down = [], hash } = {}) => {
    const packet = requestPacket(wiring, user, at, to);
    if (!packet) return undefined;
    const circumstances = { ignore, hash, down: down.map((cache) => cache.at) };
    const journey = new Network(machine).send(portAt(wiring, user, { switch: at }), packet, circumstances);
    const last = journey.deliveries[0]?.visit ?? journey.visits.at(-1);
    return { target: targetOf(wiring, journey), path: pathTo(last).map((visit) => visit.at.switch) };
  };
}
