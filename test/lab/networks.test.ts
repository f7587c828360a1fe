import { describe, expect, test } from "vitest";
import { through, useLab } from "../support/lab.js";

const HOSTS = `
gateway internet { at a:10; mac 02:00:00:00:00:01; ip 10.0.0.1 }
cache c { at b:20; mac 02:00:00:00:01:01; ip 10.0.1.1; engine nginx }
user by_mac { mac 02:00:00:00:25:01; at a_switch_with_a_long_name:5 }
user neighbour { ip 10.0.25.2; at a_switch_with_a_long_name:5 }
traffic web { tcp 80 }
steer web from by_mac -> c
`;

const ring = (through: string) => `
switch a { dpid 1; bridge "br0"; connect "tcp:192.0.2.11:6653" }
switch b { dpid 2; bridge "br0"; connect "tcp:192.0.2.12" }
switch a_switch_with_a_long_name { dpid 3 }
link a:1 -- b:1 ${through}
link b:2 -- a_switch_with_a_long_name:1
link a_switch_with_a_long_name:2 -- a:2
uplink a:9
`;

describe.each([
  { title: "NORMAL on a ring", policy: `network n { forwarding normal }${ring("")}` },
  { title: "other software's tables", policy: `network n { forwarding table 60; tables 10..49 }${ring("")}` },
  {
    title: "parallel GRE links over IPv6",
    policy: `${ring("{ through gre 2001:db8::a, 2001:db8::b }")}link a:3 -- b:3 { through gre 2001:db8::a, 2001:db8::b }`,
  },
])("$title", ({ policy }) => {
  const lab = useLab(() => ({ "policy.ofc": policy + HOSTS }));

  test("carries two users who share a port", () => {
    const url = "http://origin.example/1MB";
    expect(lab.fetch("by_mac", [url, url])).toEqual([through("MISS from c", 1e6), through("HIT from c", 1e6)]);
    expect(lab.fetch("neighbour", [url])).toEqual([through("", 1e6)]);
  });

  test("answers plan at the addresses and names that the policy gives", () => {
    const { switches } = JSON.parse(lab.lab("exec", "--", "ofcc", "plan", "policy.ofc", "--json"));
    expect(switches).toMatchObject([1, 2, 3].map(() => ({ add: 0, modify: 0, delete: 0 })));
  });
});
