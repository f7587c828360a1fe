import type { Match } from "../../openflow/flow.js";
import { ones, overlaps, type Masked } from "../../support/bits.js";

/** A set of packets: a match, and the same as one long row of bits, which is quick to compare. */
export interface Region extends Masked {
  readonly match: Match;
}

/** Classifying never looks at a destination MAC or a port number, so the row leaves them out. */
export function region(match: Match): Region {
  let value = 0n;
  let mask = 0n;
  const masked = (offset: bigint, field: Masked | undefined): void => {
    if (!field) return;
    value |= field.value << offset;
    mask |= field.mask << offset;
  };
  const exact = (offset: bigint, width: number, field: number | undefined): void =>
    masked(offset, field === undefined ? undefined : { value: BigInt(field), mask: ones(width) });
  const { ip } = match;
  masked(0n, match.metadata);
  exact(64n, 1, ip && Number(ip.family === 6));
  exact(65n, 1, ip?.transport && Number(ip.transport.protocol === "udp"));
  exact(66n, 16, match.inPort);
  exact(82n, 12, typeof match.vlan === "number" ? match.vlan : undefined);
  masked(94n, match.ethSrc);
  masked(142n, ip?.src);
  masked(270n, ip?.dst);
  return { value, mask, match };
}

export const EVERYTHING = region({});

/** OpenFlow has no field under an empty mask. */
export function unlessWild(field: Masked): Masked | undefined {
  return field.mask === 0n ? undefined : { value: field.value, mask: field.mask };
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
