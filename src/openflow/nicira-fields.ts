import { FIELD_BITS, type Field, type Slice } from "./fields.js";

const NXM_OF = 0x0000;
const NXM_NX = 0x0001;
const OXM_OF = 0x8000;
const PACKET_REGISTERS = 0x8001;

/** How Nicira actions name each field: in text, then by class and number. OVS prefers NXM names where they exist. */
const NICIRA_FIELDS: Record<Field, readonly [name: string, fieldClass: number, number: number]> = {
  in_port: ["NXM_OF_IN_PORT", NXM_OF, 0],
  metadata: ["OXM_OF_METADATA", OXM_OF, 2],
  eth_src: ["NXM_OF_ETH_SRC", NXM_OF, 2],
  eth_dst: ["NXM_OF_ETH_DST", NXM_OF, 1],
  eth_type: ["NXM_OF_ETH_TYPE", NXM_OF, 3],
  vlan_tci: ["NXM_OF_VLAN_TCI", NXM_OF, 4],
  ip_proto: ["NXM_OF_IP_PROTO", NXM_OF, 6],
  ip_src: ["NXM_OF_IP_SRC", NXM_OF, 7],
  ip_dst: ["NXM_OF_IP_DST", NXM_OF, 8],
  ipv6_src: ["NXM_NX_IPV6_SRC", NXM_NX, 19],
  ipv6_dst: ["NXM_NX_IPV6_DST", NXM_NX, 20],
  tcp_src: ["NXM_OF_TCP_SRC", NXM_OF, 9],
  tcp_dst: ["NXM_OF_TCP_DST", NXM_OF, 10],
  udp_src: ["NXM_OF_UDP_SRC", NXM_OF, 11],
  udp_dst: ["NXM_OF_UDP_DST", NXM_OF, 12],
  tcp_flags: ["NXM_NX_TCP_FLAGS", NXM_NX, 34],
  ct_state: ["NXM_NX_CT_STATE", NXM_NX, 105],
  ct_label: ["NXM_NX_CT_LABEL", NXM_NX, 108],
  xxreg0: ["NXM_NX_XXREG0", NXM_NX, 111],
  xxreg1: ["NXM_NX_XXREG1", NXM_NX, 112],
  xxreg2: ["NXM_NX_XXREG2", NXM_NX, 113],
  xreg6: ["OXM_OF_PKT_REG6", PACKET_REGISTERS, 6],
  xreg7: ["OXM_OF_PKT_REG7", PACKET_REGISTERS, 7],
};

/** The part of `ct_label` that a commit sets. */
export const COMMITTED_LABEL: Slice = { field: "ct_label", offset: 0, width: 48 };

export function isWholeField({ field, width }: Slice): boolean {
  return width === FIELD_BITS[field];
}

export function formatSlice(slice: Slice): string {
  const { field, offset, width } = slice;
  const bits = isWholeField(slice) ? "" : width === 1 ? offset : `${offset}..${offset + width - 1}`;
  return `${NICIRA_FIELDS[field][0]}[${bits}]`;
}

/** 16 bits of class, 7 of number, 1 for "masked" and 8 for the length in bytes. */
export function fieldHeader(field: Field): number {
  const [, fieldClass, number] = NICIRA_FIELDS[field];
  return fieldClass * 0x10000 + number * 0x200 + FIELD_BITS[field] / 8;
}
