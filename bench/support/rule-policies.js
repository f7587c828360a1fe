// One switch with many rules, as a policy and as the Faucet ACL that does the same: each rule sends one client's web
// traffic to one of two caches.
const GATEWAY = "02:00:00:00:00:01";
const CACHES = [
  { name: "c1", port: 11, mac: "02:00:00:00:01:01", ip: "10.0.0.101" },
  { name: "c2", port: 12, mac: "02:00:00:00:01:02", ip: "10.0.0.102" },
];

export const clientAddress = (index) => `10.${16 + (index >> 16)}.${(index >> 8) & 255}.${index & 255}`;

const rules = (count) =>
  Array.from({ length: count }, (_, index) => ({ index, ip: clientAddress(index), cache: CACHES[index % 2] }));

export function rulePolicy(count) {
  return [
    "switch sw { dpid 1 }",
    `gateway internet { at sw:10; mac ${GATEWAY}; ip 10.0.0.1 }`,
    ...CACHES.map(({ name, port, mac, ip }) => `cache ${name} { at sw:${port}; mac ${mac}; ip ${ip} }`),
    "traffic web { tcp 80 }",
    ...rules(count).map(
      ({ index, ip, cache }) => `user u${index} { ip ${ip} }\nsteer web from u${index} -> ${cache.name}`,
    ),
  ].join("\n");
}

export function faucetConfig(count) {
  const acl = rules(count).map(
    ({ ip, cache }) => `    - rule:
        eth_dst: "${GATEWAY}"
        eth_type: 0x800
        ip_proto: 6
        ipv4_src: ${ip}
        tcp_dst: 80
        actions: { output: { set_fields: [{ eth_dst: "${cache.mac}" }], port: ${cache.port} } }
`,
  );
  return `vlans:
  office: { vid: 100 }
dps:
  sw:
    dp_id: 1
    hardware: Open vSwitch
    interfaces:
      1: { native_vlan: office, acls_in: [steer] }
      10: { native_vlan: office }
      11: { native_vlan: office }
      12: { native_vlan: office }
acls:
  steer:
${acl.join("")}    - rule: { actions: { allow: 1 } }
`;
}
