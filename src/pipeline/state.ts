// What a packet carries from table to table inside one switch. Whatever a static flow matches lies in `metadata`.
import { slice, type Slice } from "../openflow/fields.js";
import { addressBits, ones, type Family, type Masked } from "../support/bits.js";

const bits = (offset: number, width = 1): Slice => slice("metadata", offset, width);

/** Set at the entry, and good for the whole way. */
export const ROLE = {
  access: bits(58),
  mayAskForContent: bits(59),
  offTree: bits(60),
  tunnelled: bits(61),
  teaches: bits(62),
} as const;

/** All of the metadata below the role. The stages take turns with it. */
export const SCRATCH = bits(0, 58);

/** Written by the learned host tables. */
export const HOST = {
  port: bits(0, 16),
  inner: bits(16, 12),
  outer: bits(28, 12),
  tunnelled: bits(40),
  known: bits(48),
  settled: bits(49),
  announced: bits(50),
} as const;

/** Written by the classifying tables, for the rules. */
export const CLASS = {
  service: bits(0, 16),
  destination: bits(16, 14),
  userByIp: bits(30, 14),
  userByMac: bits(44, 14),
} as const;

export const CONNECTION = {
  /** After a rule: the cache's MAC under `nat`, and the cookie that counts the connection under `learn`. */
  key: bits(0, 48),
  reply: bits(51),
  translated: bits(52),
  found: bits(53),
  syn: bits(54),
  ack: bits(55),
  byLearning: bits(56),
  admitted: bits(57),
} as const;

/** Learned flows match on these registers rather than on the packet, so that both directions can find them. */
export const REGISTER = {
  userIp: (family: Family): Slice => slice("xxreg0", 0, addressBits(family)),
  originIp: (family: Family): Slice => slice("xxreg1", 0, addressBits(family)),
  cacheIp: (family: Family): Slice => slice("xxreg2", 0, addressBits(family)),
  userPort: slice("xreg6", 0, 16),
  originPort: slice("xreg6", 16, 16),
  cachePort: slice("xreg6", 32, 16),
  inner: slice("xreg6", 48, 12),
  mac: slice("xreg7", 0, 48),
  outer: slice("xreg7", 48, 12),
} as const;

/** Metadata in which each slice has its value, to match or to write. */
export function holding(...values: readonly (readonly [Slice, number | bigint])[]): Masked {
  let value = 0n;
  let mask = 0n;
  for (const [{ offset, width }, bitsValue] of values) {
    value |= BigInt(bitsValue) << BigInt(offset);
    mask |= ones(width) << BigInt(offset);
  }
  return { value, mask };
}
