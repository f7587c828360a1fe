import { portName } from "../model/devices.js";
import type { Cache, Port } from "../model/policy.js";
import { ETH_TYPE } from "../openflow/fields.js";
import { ones } from "../support/bits.js";
import type { Machine } from "./evaluate/machine.js";
import type { Circumstances } from "./evaluate/network.js";
import type { Entrance } from "./evaluate/reach.js";
import { ARP, formatPacket, MULTICAST_BIT, USUAL, type Packet } from "./packet.js";
import { ALL, variableOf, type Bdd } from "./sets/bdd.js";
import { masked, TAG_PRESENT, TCP_FLAG, VARIABLES, type Input, type Space } from "./sets/space.js";

/** For where a policy singles out the usual addresses. These are set aside for documentation too. */
const OTHER = {
  src: { 4: 0xc00002c9n, 6: (0x3fffn << 112n) | 1n },
  dst: { 4: 0xc633640an, 6: (0x3fffn << 112n) | 0x10n },
};

/** One member of a set, ready to be traced. */
export interface Example {
  readonly at: Port;
  readonly packet: Packet;
  readonly down: readonly Cache[];
  readonly circumstances: Circumstances;
  /** The set that holds just this. */
  readonly set: Bdd;
}

/** The most ordinary packet of a set that is not empty. */
export function exampleOf(
  { space, policy }: Pick<Machine, "space" | "policy">,
  { switch: at, socket, family }: Entrance,
  packets: Bdd,
): Example {
  const [src, dst] = family === 6 ? (["ipv6_src", "ipv6_dst"] as const) : (["ip_src", "ip_dst"] as const);
  const allUp = policy.caches.map((cache) => space.not(space.down(cache)));
  const untagged = masked(0, TAG_PRESENT);
  const chosen = space.prefer(packets, [
    space.intersection(...allUp),
    space.equal("room_for_hosts", 1),
    space.equal("room_for_connections", 1),
    space.matching("outer_tag", untagged),
    space.matching("inner_tag", untagged),
    space.equal("fragment", 0),
    space.equal("eth_type", ARP),
    space.not(space.oneOf("eth_type", Object.values(ETH_TYPE))),
    space.protocol("tcp"),
    space.protocol("udp"),
    space.equal("tcp_flags", TCP_FLAG.syn),
    space.equal("dst_port", USUAL.dstPort),
    space.not(space.equal("dst_port", 0)),
    space.equal("src_port", USUAL.srcPort),
    space.oneOf("eth_dst", family ? policy.gateways.flatMap(({ macs }) => macs) : [ones(48)]),
    space.equal("eth_src", USUAL.ethSrc),
    space.matching("eth_src", { value: 0n, mask: MULTICAST_BIT }),
    ...usualAddress(space, dst, USUAL.dst[family ?? 4], OTHER.dst[family ?? 4]),
    ...usualAddress(space, src, USUAL.src[family ?? 4], OTHER.src[family ?? 4]),
    space.not(space.equal("in_port", 0)),
  ]);
  const raised = space.least(chosen);
  let set = ALL;
  const read = (input: Input): bigint => {
    let value = 0n;
    for (let bit = 0; bit < VARIABLES[input].width; bit++)
      if (raised.has(variableOf(VARIABLES[input], bit))) value |= 1n << BigInt(bit);
    set = space.and(set, space.equal(input, value));
    return value;
  };
  const number = (input: Input): number => Number(read(input));
  const stack = [number("outer_tag"), number("inner_tag"), 0];
  const tags = stack
    .slice(
      0,
      stack.findIndex((tag) => !(tag & TAG_PRESENT)),
    )
    .map((tag) => tag & ~TAG_PRESENT);
  const ethernet = { ethSrc: read("eth_src"), ethDst: read("eth_dst"), tags };
  const packet: Packet = {
    ...ethernet,
    ethType: family ? ETH_TYPE[family] : number("eth_type"),
    protocol: number("ip_proto"),
    src: read(src),
    dst: read(dst),
    srcPort: number("src_port"),
    dstPort: number("dst_port"),
    tcpFlags: number("tcp_flags"),
    fragment: number("fragment") === 1,
  };
  const down = policy.caches.filter((cache) => raised.has(space.downVariable(cache)));
  const circumstances = {
    down: down.map((cache) => cache.at),
    hash: number("hash"),
    hostsFull: number("room_for_hosts") === 0,
    connectionsFull: number("room_for_connections") === 0,
  };
  const port = socket?.at ?? { switch: at, port: number("in_port") };
  const states = policy.caches.map((cache, index) => (down.includes(cache) ? space.down(cache) : allUp[index]));
  return { at: port, packet, down, circumstances, set: space.and(set, space.intersection(...states)) };
}

/** Failing the usual addresses, one that ends in an odd number, since `.0` reads like a network. */
function usualAddress(space: Space, input: Input, ...usual: bigint[]): Bdd[] {
  return [...usual.map((value) => space.equal(input, value)), space.matching(input, masked(1, 1))];
}

/** The flags of `ofcc trace` that follow this packet. */
export function traceFlags({ at, packet, down, circumstances }: Omit<Example, "set">): string {
  return [
    `--at ${portName(at)} --packet '${formatPacket(packet)}'`,
    ...down.map(({ name }) => `--down ${name}`),
    ...(circumstances.hash ? [`--hash ${circumstances.hash}`] : []),
    ...(circumstances.hostsFull ? ["--full hosts"] : []),
    ...(circumstances.connectionsFull ? ["--full connections"] : []),
  ].join(" ");
}
