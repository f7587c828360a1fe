import fc from "fast-check";
import { expect, test } from "vitest";
import { asName } from "../../src/formats/topology/names.js";
import { policyText } from "../../src/import/policy-text.js";
import { SAMPLES } from "../formats/topology/samples.js";
import { read, refusal } from "../formats/topology/support.js";
import { compileText } from "../support/compile.js";
import { damaged } from "../support/damaged.js";

const imported = (...texts: string[]) => policyText(read(...texts), ["file"]);

test.each(Object.entries(SAMPLES))("%s compiles as it stands", (_, text) => {
  const { policy, solutions } = compileText(imported(text));
  expect(policy.switches.length).toBe(read(text).nodes.length);
  expect(solutions[0].chosen.length).toBeGreaterThan(0);
});

test("real dpids and ports are kept, and made-up ports avoid the real ones", () => {
  const text = imported(SAMPLES.faucet);
  expect(text).toContain("switch top { dpid 0xfedcba9876543211 }\n");
  expect(text).toContain("link top:7 -- low:2\n");
  expect(text).toContain("gateway internet { at low:25;");
});

test("a bare network can be included by a policy of one's own", () => {
  const network = policyText(read(SAMPLES.links), ["file"], { bare: true });
  const own = 'network mine\ninclude "network.ofc"\ngateway internet { at core:9; mac 02:00:00:00:00:01; ip 10.0.0.1 }';
  const { policy } = compileText(own, { "network.ofc": network });
  expect(policy.links.map(({ delayMs, bitsPerSecond }) => [delayMs, bitsPerSecond])).toEqual([
    [2.5, 1e9],
    [0.5, 1e8],
  ]);
  expect(policy.caches).toEqual([]);
});

test("a trace's clients become users, each with caches of their own", () => {
  const { solutions } = compileText(imported(SAMPLES.positions, SAMPLES.trace));
  expect(solutions.map(({ user, serving, demand }) => [user!.macs, serving([...demand.keys()][0])[0].name])).toEqual([
    [[], "c_Hall"],
    [[0x020000002501n], "c_Lab"],
  ]);
});

test("labels become names, and a name that needs no change keeps its place", () => {
  expect(["São Paulo (2)", "7", "drop", "a--b", "Łódź", "$(x)", "東京"].map(asName)).toEqual(
    "Sao_Paulo_2 n7 drop_ a_b Lodz x n".split(" "),
  );
  const { policy } = compileText(imported("from,to\nNew York,New_York\nweb,c_web\nelse,via\n"));
  expect(policy.switches.map(({ name }) => name)).toEqual(["New_York_2", "New_York", "web", "c_web", "else", "via"]);
});

test("no label or file name escapes from its comment", () => {
  const label = "x\nswitch evil { dpid 9 }\rswitch worse { dpid 8 }\u2028&quot;} $(id) \u001b[2J";
  const text = policyText(read(`graph [ label "${label}" node [ id 1 label "${label}" ] ]`), [label]);
  expect(compileText(text).policy.switches).toHaveLength(1);
  expect(text).not.toMatch(/[^\n -~]/);
});

test("whatever is imported compiles", () => {
  // Damage can leave a capacitated instance well formed, and with no solution.
  const samples = Object.values(SAMPLES).filter((text) => text !== SAMPLES.pmedcap);
  fc.assert(
    fc.property(damaged(samples), (text) => {
      fc.pre(refusal(() => imported(text)) === "accepted");
      expect(compileText(imported(text)).policy.switches.length).toBeGreaterThan(0);
    }),
    { seed: 1, numRuns: 300 },
  );
});

test("a name stays short where one sign stands for several letters", () => {
  expect(asName("㎯".repeat(60)).length).toBeLessThanOrEqual(60);
});
