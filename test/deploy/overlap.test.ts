import { expect, test } from "vitest";
import { fieldsOf, mayOverlap } from "../../src/deploy/overlap.js";

test.each([
  ["tcp", "", true],
  ["tcp", "ip,nw_src=10.0.0.0/8", true],
  ["tcp", "udp", false],
  ["tcp6", "ip", false],
  ["tcp,tp_dst=0x50/0xfff0", "tcp,tp_dst=81", true],
  ["tcp,tp_dst=22", "tcp,tp_dst=80", false],
  ["ip,nw_dst=10.1.0.0/16", "ip,nw_dst=10.1.2.3", true],
  ["ip,nw_dst=10.1.0.0/255.255.0.255", "ip,nw_dst=10.1.2.3", false],
  ["ipv6,ipv6_src=2001:db8::/32", "ipv6,ipv6_src=2001:db9::1", false],
  ["dl_dst=01:00:00:00:00:00/01:00:00:00:00:00", "dl_dst=02:00:00:00:00:01", false],
  ["in_port=LOCAL,reg0=0x1", "in_port=1", true],
  ['{"dl_type":2048,"nw_proto":17,"tp_src":53}', "tcp", false],
])("%s and %s overlap: %s", (a, b, expected) => {
  expect([mayOverlap(fieldsOf(a), fieldsOf(b)), mayOverlap(fieldsOf(b), fieldsOf(a))]).toEqual([expected, expected]);
});
