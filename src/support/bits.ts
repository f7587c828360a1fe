/** The values that equal `value` wherever `mask` has a 1. Invariant: `value` has no bit outside `mask`. */
export interface Masked {
  readonly value: bigint;
  readonly mask: bigint;
}

export type Family = 4 | 6;

/** An address, a prefix or an address under a non-contiguous mask. */
export interface AddressPattern extends Masked {
  readonly family: Family;
}

export interface Address {
  readonly family: Family;
  readonly value: bigint;
}

export const FAMILIES: readonly Family[] = [4, 6];
export const MAC_BITS = 48;

export function addressBits(family: Family): number {
  return family === 4 ? 32 : 128;
}

const ONES = Array.from({ length: 129 }, (_, width) => (1n << BigInt(width)) - 1n);

export function ones(width: number): bigint {
  return ONES[width] ?? (1n << BigInt(width)) - 1n;
}

export function exactly(value: bigint | number, width: number): Masked {
  return { value: BigInt(value), mask: ones(width) };
}

export function hostPattern({ family, value }: Address): AddressPattern {
  return { family, value, mask: ones(addressBits(family)) };
}

export function countOnes(bits: bigint): number {
  let count = 0;
  for (const digit of bits.toString(2)) if (digit === "1") count++;
  return count;
}

export function overlaps(a: Masked, b: Masked): boolean {
  return (a.value & b.mask) === (b.value & a.mask);
}

export function covers(outer: Masked, inner: Masked): boolean {
  return (outer.mask & inner.mask) === outer.mask && (inner.value & outer.mask) === outer.value;
}

export function holds(pattern: Masked, value: bigint): boolean {
  return (value & pattern.mask) === pattern.value;
}
