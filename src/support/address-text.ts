import { addressBits, countOnes, ones, type Address, type AddressPattern } from "./bits.js";

const HEX_BYTES = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, "0"));

export function formatMac(mac: bigint): string {
  const half = (bits: number): string =>
    `${HEX_BYTES[bits >>> 16]}:${HEX_BYTES[(bits >>> 8) & 255]}:${HEX_BYTES[bits & 255]}`;
  const value = Number(mac);
  return `${half(Math.floor(value / 2 ** 24))}:${half(value % 2 ** 24)}`;
}

/** Spelled as inet_ntop spells it, which is what OVS prints. */
export function formatAddress({ family, value }: Address): string {
  if (family === 4) return dotted(Number(value));
  const high = value >> 32n;
  if (high === 0xffffn) return `::ffff:${dotted(Number(value & ones(32)))}`;
  if (high === 0n && value > 0xffffn) return `::${dotted(Number(value))}`;
  const digits = value.toString(16).padStart(32, "0");
  const words = Array.from({ length: 8 }, (_, index) =>
    parseInt(digits.substring(index * 4, index * 4 + 4), 16).toString(16),
  );
  let longest = { start: 0, length: 1 };
  for (let end = 0, length = 0; end < 8; end++) {
    length = words[end] === "0" ? length + 1 : 0;
    if (length > longest.length) longest = { start: end - length + 1, length };
  }
  if (longest.length === 1) return words.join(":");
  return `${words.slice(0, longest.start).join(":")}::${words.slice(longest.start + longest.length).join(":")}`;
}

export function formatEndpoint(address: Address, port: number): string {
  return address.family === 4 ? `${formatAddress(address)}:${port}` : `[${formatAddress(address)}]:${port}`;
}

/** A lone address, CIDR where the mask is contiguous, and otherwise `address/mask`. */
export function formatPattern({ family, value, mask }: AddressPattern): string {
  const address = formatAddress({ family, value });
  const rest = ones(addressBits(family)) ^ mask;
  if (rest === 0n) return address;
  return `${address}/${(rest & (rest + 1n)) === 0n ? countOnes(mask) : formatAddress({ family, value: mask })}`;
}

function dotted(address: number): string {
  return `${address >>> 24}.${(address >>> 16) & 255}.${(address >>> 8) & 255}.${address & 255}`;
}
