// The two outputs of `ofcc compile` must leave a switch in the same state. Ryu's 200 proves nothing, so dumps decide.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { ofcc, projectRoot, scratch } from "../support/cli.js";
import { useOvs } from "../support/ovs.js";
import { randomPolicy } from "../support/random-policy.js";
import { useRyu } from "../support/ryu.js";
import { hasShared, sharedPath } from "../support/shared.js";

/** Of a larger network, this many are taken at even steps. */
const MOST_SWITCHES = 6;

const ovs = useOvs();
const ryu = useRyu();

beforeAll(async () => {
  for (const [index, bridge] of ["direct", "posted"].entries()) {
    const settings = [
      "fail_mode=secure",
      "protocols=OpenFlow13",
      `other_config:datapath-id=000000000000000${index + 1}`,
    ];
    ovs.vsctl("add-br", bridge, "--", "set", "Bridge", bridge, ...settings);
  }
  await ryu.control(ovs, [{ bridge: "posted", dpid: 2n }]);
});

const policiesIn = (folder: string) =>
  readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".ofc"))
    .map((name) => [name, join(folder, name)]);

test.each([...policiesIn(join(projectRoot, "policies")), ...(hasShared ? policiesIn(sharedPath("policies")) : [])])(
  "%s",
  (_, path) => expectBothAlike(path),
);

test.each([1, 2, 3, 4, 5, 6])("random policy %i", (seed) => {
  const text = randomPolicy(seed, { tunnels: seed % 3 === 0, content: seed % 2 === 0 });
  return expectBothAlike(join(scratch({ "policy.ofc": text }), "policy.ofc"));
});

async function expectBothAlike(policy: string) {
  const out = scratch();
  const compiled = ofcc(["compile", policy, "--out", out, "--target", "ovs,ryu"]);
  expect(compiled.status, compiled.stderr).toBe(0);
  const { switches } = JSON.parse(readFileSync(join(out, "manifest.json"), "utf8"));
  const step = Math.ceil(switches.length / MOST_SWITCHES);
  for (const { name, dpid, flows } of switches.filter((_: unknown, index: number) => index % step === 0)) {
    for (const bridge of ["direct", "posted"])
      ovs.ofctl(["bundle", bridge, "-"], "flow delete\ngroup delete group_id=all\n");
    const groups = join(out, `ovs/${name}.groups`);
    if (existsSync(groups)) ovs.ofctl(["add-groups", "direct", groups]);
    ovs.ofctl(["--bundle", "add-flows", "direct", join(out, `ovs/${name}.flows`)]);

    // One bridge plays every switch in turn, so each body is checked for its dpid and then given the bridge's.
    const file = JSON.parse(readFileSync(join(out, `ryu/${name}.json`), "utf8"));
    const redirect = (body: { dpid: string }) => {
      expect(BigInt(body.dpid)).toBe(BigInt(dpid));
      return { ...body, dpid: "0x2" };
    };
    await ryu.post({ dpid: "0x2", groups: file.groups.map(redirect), flows: file.flows.map(redirect) });

    expect(dump("dump-flows", "posted"), name).toEqual(dump("dump-flows", "direct"));
    expect(dump("dump-flows", "posted")).toHaveLength(flows);
    expect(dump("dump-groups", "posted"), name).toEqual(dump("dump-groups", "direct"));
  }
}

function dump(command: string, bridge: string) {
  return (ovs.ofctl(["--no-names", "--no-stats", command, bridge]).match(/^ .*/gm) ?? []).sort();
}
