// Whether two matches, as a switch or Ryu spells them, can take the same packet. A field that is not understood
// narrows nothing, so the answers err towards yes.
import { ipAddress } from "../formats/libraries.js";
import { ETH_TYPE } from "../openflow/fields.js";
import { ones, overlaps, type Masked } from "../support/bits.js";
import { macValue } from "./entries.js";

export type Fields = ReadonlyMap<string, Masked>;

const { 4: IPV4, 6: IPV6 } = ETH_TYPE;
/** The Ethernet type and the IP protocol that a bare word stands for. */
const SHORTHANDS = new Map([
  ["ip", [IPV4]],
  ["icmp", [IPV4, 1]],
  ["igmp", [IPV4, 2]],
  ["tcp", [IPV4, 6]],
  ["udp", [IPV4, 17]],
  ["sctp", [IPV4, 132]],
  ["ipv6", [IPV6]],
  ["icmp6", [IPV6, 58]],
  ["tcp6", [IPV6, 6]],
  ["udp6", [IPV6, 17]],
  ["sctp6", [IPV6, 132]],
  ["arp", [0x0806]],
  ["rarp", [0x8035]],
  ["mpls", [0x8847]],
  ["mplsm", [0x8848]],
]);
const COMPARED = /^(in_port|metadata|dl_(src|dst|type)|(nw|ipv6)_(src|dst)|nw_proto|tp_dst)$/;

export function fieldsOf(match: string): Fields {
  const words = match.startsWith("{")
    ? Object.entries(JSON.parse(match) as object).map(([name, value]) => [name, String(value)])
    : match.split(",").map((word) => word.split("="));
  const pairs = words.flatMap(
    (word) => SHORTHANDS.get(word[0])?.map((value, at) => [at ? "nw_proto" : "dl_type", String(value)]) ?? [word],
  );
  const fields = new Map<string, Masked>();
  for (const [name, text] of pairs) {
    const field = COMPARED.test(name) ? readField(name, text) : undefined;
    if (field) fields.set(name, field);
  }
  return fields;
}

export function mayOverlap(a: Fields, b: Fields): boolean {
  return [...a].every(([name, field]) => {
    const other = b.get(name);
    return !other || overlaps(field, other);
  });
}

export function mayTakeIp(fields: Fields): boolean {
  const type = fields.get("dl_type");
  return !type || [IPV4, IPV6].some((ip) => ip === Number(type.value));
}

function readField(name: string, text: string): Masked | undefined {
  const width = /^nw_(src|dst)/.test(name) ? 32 : 128;
  const isAddress = width === 32 || name.startsWith("ipv6_");
  const read = (part: string): bigint => {
    if (isAddress) return new (ipAddress()[width === 32 ? "Address4" : "Address6"])(part).bigInt();
    return part.includes(":") ? macValue(part) : BigInt(part);
  };
  try {
    const [value, mask] = text.split("/");
    if (mask === undefined) return { value: read(value), mask: ones(width) };
    const isLength = isAddress && /^\d+$/.test(mask);
    const bits = isLength ? ones(width) ^ ones(width - Number(mask)) : read(mask);
    return { value: read(value) & bits, mask: bits };
  } catch {
    // Such as in_port=LOCAL.
    return undefined;
  }
}
