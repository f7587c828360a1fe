// Packets aimed at the edges of a policy's rules: inside a user and a class, or one step outside.
import type { Policy, Port, Range, User } from "../../src/model/policy.js";
import {
  addressBits,
  hostPattern,
  ones,
  type Address,
  type AddressPattern,
  type Family,
} from "../../src/support/bits.js";
import { address, TCP, vlan } from "./frames.js";
import type { Dice } from "./random-policy.js";
import type { Packet } from "./reference.js";

const ELSEWHERE = { 4: [address("10.9.9.9"), address("192.0.2.9")], 6: [address("fd09::9"), address("2001:db9::9")] };

function edgeAddress(dice: Dice, patterns: readonly AddressPattern[], family: Family, end: 0 | 1): Address {
  const candidates = patterns.filter((pattern) => pattern.family === family && pattern.mask !== 0n);
  if (candidates.length === 0) return ELSEWHERE[family][end];
  const { value, mask } = dice.pick(candidates);
  const last = value | (ones(addressBits(family)) ^ mask);
  return {
    family,
    value: dice.pick([value, value, last, last, value | (last & 7n), value | (last & 1n), value - 1n, last + 1n]),
  };
}

function edgePort(dice: Dice, ranges: readonly Range[]) {
  if (ranges.length === 0) return 80;
  const { first, last } = dice.pick(ranges);
  return Math.min(
    0xffff,
    dice.pick([first, first, first, last, last, last, dice.between(first, last), first - 1, last + 1]),
  );
}

export function randomPacket(
  dice: Dice,
  policy: Policy,
  accessPorts: readonly Port[],
  srcPort: number,
): { at: Port; packet: Packet } {
  const rule = dice.pick(policy.rules);
  const traffic = dice.pick(rule.traffic);
  const named = (rule.from ?? []).flatMap((item) => (item.kind === "group" ? item.members : [item]));
  const sender = dice.chance(75) && named.length > 0 ? dice.pick(named) : dice.pick(policy.users);
  const user: User = sender.kind === "user" ? sender : dice.pick(policy.users);
  const other = dice.pick(policy.users);

  const homes =
    sender.kind === "switch" ? [sender] : [...user.places.map((place) => place.switch), ...user.demand.keys()];
  const near = accessPorts.filter((port) => homes.includes(port.switch));
  const uplinks = policy.uplinks.map((uplink) => uplink.at);
  const at = dice.pick(dice.chance(80) && near.length > 0 ? near : [...accessPorts, ...uplinks]);

  const family =
    dice.chance(80) && user.addresses.length > 0 ? dice.pick(user.addresses).family : dice.pick([4, 6] as const);
  const protocol = dice.chance(85)
    ? dice.pick((["tcp", "udp"] as const).filter((name) => traffic.ports[name].length > 0))
    : dice.pick(["tcp", "udp"] as const);
  const gateway = dice.pick(policy.gateways);
  const aims = dice.pick([
    traffic.to ?? [],
    traffic.to ?? [],
    traffic.to ?? [],
    traffic.except,
    gateway.addresses.map(hostPattern),
  ]);
  const contentId = { family, value: address(`10.${dice.pick([128, 132, 133, 136, 137, 140])}.0.5`).value };
  const tag = dice.pick([user.vlan, user.vlan, user.vlan, other.vlan, undefined]);
  const packet: Packet = {
    ethSrc: user.macs[0] ?? (dice.chance(50) ? other.macs[0] : undefined) ?? 0x020000002509n,
    ethDst: dice.pick(gateway.macs),
    tags: tag === undefined ? [] : [vlan(tag)],
    ip: {
      src: edgeAddress(
        dice,
        dice.chance(75) && user.addresses.length > 0 ? user.addresses : other.addresses,
        family,
        0,
      ),
      dst:
        policy.contents.length > 0 && family === 4 && dice.chance(30) ? contentId : edgeAddress(dice, aims, family, 1),
      protocol,
      srcPort,
      dstPort: edgePort(dice, traffic.ports[protocol]) || 1,
      ...(protocol === "tcp" && { flags: dice.chance(90) ? TCP.syn : TCP.ack, seq: 0, ack: 0 }),
    },
    payload: Buffer.alloc(0),
  };
  return { at, packet };
}
