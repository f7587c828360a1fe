import fc from "fast-check";
import { expect, test } from "vitest";
import { entryOfListed, isListedFlow, isListedGroup, listedGroup } from "../../src/deploy/ryu/listing.js";

const FLOW = {
  ...{ table_id: 3, priority: 100, cookie: "1138287000000000001", idle_timeout: 0, hard_timeout: 5, flags: 0 },
  match: { in_port: 2, metadata: "1/3", dl_vlan: "7", dl_type: 2048, nw_proto: 6, nw_src: "10.0.0.0/255.0.0.0" },
  actions: ["OUTPUT:1", "GOTO_TABLE:4"],
};
const BUCKET = { weight: 0, watch_port: 2, watch_group: 0xffffffff, actions: ["OUTPUT:2"] };
const GROUP = { group_id: 9, type: "FF", buckets: [BUCKET] };

const anything = fc.oneof(fc.jsonValue({ maxDepth: 1 }), fc.constantFrom({ toString: 1 }, "-1", "0x/", 1e300, 0.5));

/** The sample with one member, at any depth, replaced. */
function withOddMember(sample: unknown): fc.Arbitrary<unknown> {
  if (typeof sample !== "object" || sample === null) return anything;
  const inside = Object.entries(sample).map(([key, member]) =>
    fc.oneof(anything, withOddMember(member)).map((odd) => Object.assign(structuredClone(sample), { [key]: odd })),
  );
  return fc.oneof(...inside);
}

test("a listed flow and group are spelled as OVS spells them", () => {
  expect([isListedFlow(FLOW), isListedGroup(GROUP as never)]).toEqual([true, true]);
  expect(entryOfListed(FLOW)).toMatchObject({
    match: "tcp,metadata=0x1/0x3,in_port=2,dl_vlan=7,nw_src=10.0.0.0/8",
    options: "hard_timeout=5,",
    actions: "output:1,goto_table:4",
  });
  expect(listedGroup(GROUP as never)).toBe("group_id=9,type=ff,bucket=watch_port:2,actions=output:2");
});

test("whatever passes for a listed flow or group can be read", () => {
  fc.assert(
    fc.property(withOddMember(FLOW), withOddMember(GROUP), (flow, group) => {
      if (isListedFlow(flow as never)) expect(entryOfListed(flow as never).match).toBeTypeOf("string");
      if (isListedGroup(group as never)) expect(listedGroup(group as never)).toMatch(/^group_id=/);
    }),
    { seed: 1, numRuns: 2000 },
  );
});
