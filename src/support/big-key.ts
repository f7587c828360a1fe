export type BigKey = bigint | string;

const HASHED = 1n << 64n;

/** A `Map` hashes only the low 64 bits of a bigint, so it would keep all IPv6 prefixes in one chain. */
export function bigKey(value: bigint): BigKey {
  return value < HASHED ? value : value.toString(32);
}
