import { ones, type AddressPattern } from "../support/bits.js";
import type { Content } from "./policy.js";

/** The IDs with these field values. With all three given, `value` is one item's address. */
export function contentIds(content: Content, fields: { cache?: number; type?: number; item?: number }): AddressPattern {
  let value = 0n;
  let mask = 0n;
  for (const { field, width } of content.bits) {
    const given = fields[field];
    value = (value << BigInt(width)) | BigInt(given ?? 0);
    mask = (mask << BigInt(width)) | (given === undefined ? 0n : ones(width));
  }
  return { family: content.prefix.family, value: content.prefix.value | value, mask: content.prefix.mask | mask };
}
