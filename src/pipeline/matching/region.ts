import type { Match } from "../../openflow/flow.js";
import { exactly, overlaps, type Masked } from "../../support/bits.js";

/** A set of packets: a match, and the same as one long row of bits, which is quick to compare. */
export interface Region extends Masked {
  readonly match: Match;
}

const FAMILY_BIT = { 4: exactly(0, 1), 6: exactly(1, 1) };
const PROTOCOL_BIT = { tcp: exactly(0, 1), udp: exactly(1, 1) };

/** Classifying never looks at a destination MAC or a port number, so the row leaves them out. */
export function region(match: Match): Region {
  const { metadata, inPort, vlan, ethSrc, ip } = match;
  const row = { value: metadata?.value ?? 0n, mask: metadata?.mask ?? 0n, match };
  if (ip) place(row, 64n, FAMILY_BIT[ip.family]);
  if (ip?.transport) place(row, 65n, PROTOCOL_BIT[ip.transport.protocol]);
  if (inPort !== undefined) place(row, 66n, exactly(inPort, 16));
  if (typeof vlan === "number") place(row, 82n, exactly(vlan, 12));
  if (ethSrc) place(row, 94n, ethSrc);
  if (ip?.src) place(row, 142n, ip.src);
  if (ip?.dst) place(row, 270n, ip.dst);
  return row;
}

function place(row: { value: bigint; mask: bigint }, offset: bigint, field: Masked): void {
  row.value |= field.value << offset;
  row.mask |= field.mask << offset;
}

export const EVERYTHING = region({});

/** OpenFlow has no field under an empty mask. */
export function unlessWild(field: Masked): Masked | undefined {
  return field.mask === 0n ? undefined : field;
}

function both(a: Masked | undefined, b: Masked | undefined): Masked | undefined {
  return a && b ? { value: a.value | b.value, mask: a.mask | b.mask } : (a ?? b);
}

/** The packets in both, which must overlap. */
export function intersection(a: Region, b: Region): Region {
  if (a.mask === 0n) return b;
  if (b.mask === 0n) return a;
  const [x, y] = [a.match, b.match];
  const match: Match = {
    inPort: x.inPort ?? y.inPort,
    metadata: both(x.metadata, y.metadata),
    ethSrc: both(x.ethSrc, y.ethSrc),
    vlan: x.vlan ?? y.vlan,
    ip:
      x.ip && y.ip
        ? {
            family: x.ip.family,
            src: both(x.ip.src, y.ip.src),
            dst: both(x.ip.dst, y.ip.dst),
            transport: x.ip.transport ?? y.ip.transport,
          }
        : (x.ip ?? y.ip),
  };
  return { value: a.value | b.value, mask: a.mask | b.mask, match };
}

/** The packets that lie in one of `these` and in one of `those`. */
export function intersections(these: readonly Region[], those: readonly Region[]): Region[] {
  const found: Region[] = [];
  for (const a of these) for (const b of those) if (overlaps(a, b)) found.push(intersection(a, b));
  return found;
}

export function regionKey({ value, mask }: Masked): string {
  return `${value.toString(32)}/${mask.toString(32)}`;
}
