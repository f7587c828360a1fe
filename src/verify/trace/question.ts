// From the flags of `ofcc trace` to a packet at a port.
import { Refusal } from "../../diagnostics/diagnostic.js";
import type { Cache, Place, Port, Switch, User } from "../../model/policy.js";
import { closest } from "../../model/suggest.js";
import { readAddress, readEndpoint } from "../../model/values/addresses.js";
import { integer, readSwitchPort } from "../../model/values/numbers.js";
import { Problem, type Reader } from "../../model/values/problem.js";
import { hostPattern, MAC_BITS, ones } from "../../support/bits.js";
import { quoted } from "../../support/wording.js";
import type { Wiring } from "../evaluate/wiring.js";
import type { Example } from "../example.js";
import { familyOf, USUAL, type Packet } from "../packet.js";
import { portAt, requestPacket, type Destination, type Sender } from "../request.js";
import { readPacket } from "./packet-text.js";

export interface TraceFlags {
  readonly from?: string;
  readonly at?: string;
  readonly to?: string;
  readonly udp?: boolean;
  readonly packet?: string;
  readonly down?: readonly string[];
  readonly hash?: string;
  readonly full?: readonly string[];
}

function refuse(message: string, hint?: string): never {
  throw new Refusal("bad-usage", undefined, message, { hint });
}

function read<T>(flag: string, text: string, reader: Reader<T>): T {
  const value = reader(text);
  return value instanceof Problem ? refuse(`${flag}: ${value.message}`, value.hint) : value;
}

function named<T extends { readonly name: string }>(flag: string, kind: string, name: string, among: readonly T[]): T {
  const found = among.find((thing) => thing.name === name);
  if (found) return found;
  const meant = closest(
    name,
    among.map((thing) => thing.name),
  );
  return refuse(`${flag}: the policy has no ${kind} called ${quoted(name)}`, meant && `Did you mean \`${meant}\`?`);
}

function readPlace(text: string, switches: readonly Switch[]): Place {
  const [, name, digits] = /^([^:]*)(?::(.*))?$/s.exec(text)!;
  const port = digits === undefined ? undefined : read("--at", digits, readSwitchPort);
  return { switch: named("--at", "switch", name, switches), ports: port ? { first: port, last: port } : undefined };
}

/** A user's first `at`, or else where its demand is highest, or else the first switch. */
function usualPlace(user: User | undefined, switches: readonly Switch[]): Place {
  const busiest = [...(user?.demand ?? [])].sort((a, b) => b[1] - a[1])[0]?.[0];
  const at = user?.places[0]?.switch ?? busiest ?? switches.at(0) ?? refuse("the policy has no switch");
  return { switch: at };
}

export function readQuestion(wiring: Wiring, flags: TraceFlags): Omit<Example, "set"> {
  const { switches, users, caches } = wiring.policy;
  if ((flags.to === undefined) === (flags.packet === undefined))
    refuse("say what to trace, with either --to or --packet", "For example: --from alice --to 203.0.113.10:80");
  if (flags.from === undefined && flags.at === undefined) refuse("say where the packet starts, with --from or --at");

  const address = /[.:]/.test(flags.from ?? "") ? read("--from", flags.from!, readAddress) : undefined;
  const host: User | Cache | undefined =
    address || flags.from === undefined
      ? undefined
      : named("--from", "user or cache", flags.from, [...users, ...caches]);
  const user = host?.kind === "user" ? host : undefined;
  const sender: Sender | undefined =
    host?.kind === "cache"
      ? { addresses: host.addresses.map(hostPattern), macs: [host.mac] }
      : (user ?? (address && { addresses: [hostPattern(address)], macs: [] }));
  const place = flags.at === undefined ? undefined : readPlace(flags.at, switches);
  let at: Port = portAt(wiring, user, place ?? usualPlace(user, switches));
  if (place?.ports) at = { switch: place.switch, port: place.ports.first };
  else if (!place && host?.kind === "cache") at = host.at;

  const request = (to: Destination): Packet =>
    requestPacket(wiring, sender, at.switch, to) ?? refuse(`${flags.from} has no IPv${to.address.family} address`);
  let packet: Packet;
  if (flags.packet === undefined) {
    packet = request({ ...read("--to", flags.to!, readEndpoint), protocol: flags.udp ? "udp" : "tcp" });
  } else {
    const given = readPacket(flags.packet, (ethType) => {
      const family = familyOf({ ethType });
      if (family) return request({ protocol: "tcp", address: { family, value: USUAL.dst[family] }, port: 0 });
      const tags = user?.vlan === undefined ? [] : [user.vlan];
      return { ethSrc: sender?.macs[0] ?? USUAL.ethSrc, ethDst: ones(MAC_BITS), tags, src: 0n, dst: 0n };
    });
    if (given.inPort && place?.ports && given.inPort !== at.port) refuse("--at and in_port name different ports");
    packet = given.packet;
    at = { switch: at.switch, port: given.inPort ?? at.port };
  }

  const down = (flags.down ?? []).map((name) => named("--down", "cache", name, caches));
  for (const what of flags.full ?? [])
    if (what !== "hosts" && what !== "connections") refuse(`--full takes hosts or connections, not ${quoted(what)}`);
  const circumstances = {
    down: down.map((cache) => cache.at),
    hash: flags.hash === undefined ? 0 : read("--hash", flags.hash, integer("a bucket's number", 0, 0xfff)),
    hostsFull: flags.full?.includes("hosts"),
    connectionsFull: flags.full?.includes("connections"),
  };
  return { at, packet, down, circumstances };
}
