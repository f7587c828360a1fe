import { join } from "node:path";
import { expect, it } from "vitest";
import { diskFiles } from "../../src/host/disk-files.js";
import { chosenScenarios } from "../../src/simulate/plan.js";
import { Simulator } from "../../src/simulate/simulator.js";
import { projectRoot } from "../support/cli.js";
import { compileFile } from "../support/compile.js";

/** The policy's run at the first point and seed of each scenario, cut short. */
function firstRuns(study: string, length: number) {
  const compilation = compileFile(join(projectRoot, `policies/study-${study}.ofc`));
  const scenarios = chosenScenarios(compilation.policy, {}).map((scenario) => ({ ...scenario, length, warmup: 0 }));
  const simulator = new Simulator(compilation, scenarios, diskFiles);
  return scenarios.map((_, scenario) => {
    const { runs, diagnostics } = simulator.run({ scenario, point: 0, seed: 1 });
    expect(diagnostics).toEqual([]);
    return runs[0];
  });
}

it("gives the ISP's users a round trip to switch 4, over the access link", () => {
  const [hits, , onTree] = firstRuns("isp", 200).map(({ views }) => views!.delayBySwitch.map(({ delayMs }) => delayMs));
  expect(hits).toEqual([1, 6, 10, 0, 3].map((distance) => 2 * (distance + 1) + 4));
  expect(onTree).toEqual(hits.with(1, 6 + 20 + 2 + 4));
});

it("keeps the campus within its 20 MB", () => {
  for (const { caches } of firstRuns("campus", 400)) {
    expect(caches!.reduce((bytes, { size }) => bytes + size, 0) / 1e6).toBeCloseTo(20, 2);
  }
});

it("moves the backhaul's items", () => {
  const [popularity, interval, site, streaming] = firstRuns("backhaul", 40);
  for (const { relocations } of [popularity, interval, streaming]) expect(relocations).toBeGreaterThan(0);
  expect(site.load).toBe(4 * site.bytes);
});
