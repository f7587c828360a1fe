// What a policy means, read straight from the language reference and sharing no code with the pipeline.
import type { Cache, Gateway, Metric, Policy, Port, Rule, Switch, Traffic, User } from "../../src/model/policy.js";
import type { Solution } from "../../src/placement/solution.js";
import type { Address, AddressPattern } from "../../src/support/bits.js";
import { TCP, type Frame, type Ip } from "./frames.js";

export type Packet = Frame & { ip: Ip };

/** "unsteered" goes to the MAC that it was sent to; a gateway is one that `else origin` may choose. */
export type Outcome = "unsteered" | "drop" | { cache: Cache; translated: boolean } | { gateway: Gateway };

const within = (address: Address) => (pattern: AddressPattern) =>
  pattern.family === address.family && (address.value & pattern.mask) === pattern.value;
const same = (a: Address) => (b: Address) => a.family === b.family && a.value === b.value;
const isAt = (port: Port) => (other: Port) => other.switch === port.switch && other.port === port.port;
const bitsIn = (mask: bigint) => mask.toString(2).replaceAll("0", "").length;
const nameOrder = (a: { name: string }, b: { name: string }) => (a.name < b.name ? -1 : 1);

export function distances(policy: Policy, metric: Metric): number[][] {
  const hops = metric === "depth" ? distances(policy, "hops")[policy.gateways[0].at.switch.index] : [];
  const table = policy.switches.map((a) => policy.switches.map((b) => (a === b ? 0 : Infinity)));
  for (const { ends, delayMs, cost } of policy.links) {
    const [a, b] = ends.map((end) => end.switch.index);
    const length = { hops: 1, delay: delayMs!, cost, depth: 1 / Math.max(hops[a], hops[b]) }[metric];
    table[a][b] = table[b][a] = Math.min(table[a][b], length);
  }
  for (const via of table.keys())
    for (const a of table.keys())
      for (const b of table.keys()) table[a][b] = Math.min(table[a][b], table[a][via] + table[via][b]);
  return table;
}

export class Reference {
  constructor(
    private readonly policy: Policy,
    private readonly solutions: readonly Solution[],
  ) {}

  /** Every outcome that the policy allows for the first packet of a connection: several for a pool or a tie. */
  outcomes(at: Port, packet: Packet, down: readonly Cache[] = []): Outcome[] {
    const { policy } = this;
    const { ip } = packet;
    if (ip.fragment || typeof ip.protocol === "number") return ["unsteered"];
    const content = policy.contents.find(({ prefix }) => within(ip.dst)(prefix));
    if (content && ip.protocol === "tcp" && !policy.gateways.some((gateway) => isAt(at)(gateway.at))) {
      let rest = ip.dst.value;
      const id: Record<string, number> = {};
      for (const { field, width } of content.bits.toReversed())
        [id[field], rest] = [Number(rest % 2n ** BigInt(width)), rest >> BigInt(width)];
      const cache =
        content.pins.find((pin) => pin.type === id.type)?.cache ??
        [...content.caches].find(([, number]) => number === id.cache)?.[0];
      return [
        cache && !cache.drain && !down.includes(cache) && !isAt(at)(cache.at) ? { cache, translated: true } : "drop",
      ];
    }
    const held = [...policy.gateways, ...policy.caches, ...policy.uplinks].some((device) => isAt(at)(device.at));
    if (held || !policy.gateways.some((gateway) => gateway.macs.includes(packet.ethDst))) return ["unsteered"];
    for (const rule of policy.rules) {
      if (!rule.traffic.some((traffic) => this.inClass(traffic, ip)) || !this.isFrom(rule, at, packet)) continue;
      if (typeof rule.target === "string") return [rule.target === "drop" ? "drop" : "unsteered"];
      const members = this.membersFor(rule, at, packet);
      if (members[0]?.addresses.some((address) => address.family === ip.dst.family))
        return this.follow(rule, members, ip, down);
    }
    return ["unsteered"];
  }

  private inClass(traffic: Traffic, ip: Ip) {
    const ranges = traffic.ports[ip.protocol as "tcp" | "udp"];
    if (!ranges.some(({ first, last }) => first <= ip.dstPort! && ip.dstPort! <= last)) return false;
    if (traffic.except.some(within(ip.dst))) return false;
    if (!this.policy.gateways.some((gateway) => gateway.addresses.some(same(ip.dst))))
      return traffic.to?.some(within(ip.dst)) ?? true;
    return traffic.to?.some((to) => same(ip.dst)(to) && bitsIn(to.mask) === (to.family === 4 ? 32 : 128)) ?? false;
  }

  private isUser(user: User, at: Port, { ethSrc, tags, ip }: Packet) {
    const here = user.places.some(
      ({ switch: place, ports }) =>
        place === at.switch && (!ports || (ports.first <= at.port && at.port <= ports.last)),
    );
    return (
      (user.addresses.length === 0 || user.addresses.some(within(ip.src))) &&
      (user.macs.length === 0 || user.macs.includes(ethSrc)) &&
      (user.places.length === 0 || here) &&
      (user.vlan === undefined || user.vlan === tags?.[0]?.tci)
    );
  }

  private isFrom(rule: Rule, at: Port, packet: Packet) {
    const members = rule.from?.flatMap((item) => (item.kind === "group" ? item.members : [item]));
    return (
      members?.some((member) => member === at.switch || (member.kind === "user" && this.isUser(member, at, packet))) ??
      true
    );
  }

  private membersFor(rule: Rule, at: Port, packet: Packet): readonly Cache[] {
    const target = rule.target as Exclude<Rule["target"], string>;
    if (target.kind !== "placement") return target.kind === "pool" ? target.caches : [target];
    const distance = distances(this.policy, target.metric)[at.switch.index];
    const nearest = ({ chosen }: Solution) => {
      const order = chosen.toSorted(
        (a, b) => Math.round(1e9 * (distance[a.at.switch.index] - distance[b.at.switch.index])) || nameOrder(a, b),
      );
      const hasElse = rule.fallbacks.length > 0 || rule.otherwise;
      return (hasElse ? undefined : order.find((cache) => !cache.drain)) ?? order[0];
    };
    const solutions = this.solutions.filter((solution) => solution.placement === target);
    if (target.perUser === "no") return [nearest(solutions[0])];

    const { src } = packet.ip;
    const length = (user: User) =>
      user.addresses.length === 0
        ? src.family === 4
          ? 32
          : 128
        : Math.max(...user.addresses.filter(within(src)).map(({ mask }) => bitsIn(mask)));
    const matching = solutions.filter(({ user }) => this.isUser(user!, at, packet));
    const longest = Math.max(...matching.map(({ user }) => length(user!)));
    return matching
      .filter(
        ({ user }) =>
          length(user!) === longest && (target.perUser === "everywhere" || (user!.demand.get(at.switch) ?? 0) > 0),
      )
      .sort((a, b) => nameOrder(a.user!, b.user!))
      .map(nearest)
      .filter((cache) => cache.addresses.some((address) => address.family === src.family))
      .slice(0, 1);
  }

  private follow(rule: Rule, members: readonly Cache[], ip: Ip, down: readonly Cache[]): Outcome[] {
    const translated = rule.via.kind !== "mac";
    const chain = [...new Set([...members, ...rule.fallbacks])].filter((cache) => !cache.drain);
    const up = chain.filter((cache) => !down.includes(cache));
    const pooled = up.filter((cache) => members.includes(cache));
    const opens = !translated || ip.protocol === "udp" || ((ip.flags ?? TCP.syn) & (TCP.syn | TCP.ack)) === TCP.syn;
    if (!opens) return ["unsteered"];
    if (chain.length === 0) return [rule.otherwise === "drop" ? "drop" : "unsteered"];
    if (up.length > 0) return (pooled.length > 0 ? pooled : [up[0]]).map((cache) => ({ cache, translated }));
    if (rule.otherwise !== "origin") return ["drop"];
    if (translated) return ["unsteered"];
    const last = members.includes(chain.at(-1)!) ? chain : [chain.at(-1)!];
    return last.flatMap((cache) => this.nearestGateways(cache.at.switch)).map((gateway) => ({ gateway }));
  }

  private nearestGateways(from: Switch) {
    const distance = distances(this.policy, this.policy.network.metric)[from.index];
    const least = Math.min(...this.policy.gateways.map(({ at }) => distance[at.switch.index]));
    return this.policy.gateways.filter(({ at }) => distance[at.switch.index] < least + 1e-9);
  }
}
