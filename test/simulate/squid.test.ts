import { expect, it } from "vitest";
import type { Run } from "../../src/simulate/results.js";
import { seeded } from "../../src/simulate/workload/random.js";
import { useLab } from "../support/lab.js";

const lab = useLab(() => ({
  "policy.ofc": `
switch core { dpid 1 }
switch edge { dpid 2 }
link core:1 -- edge:1
gateway internet { at core:10; mac 02:00:00:00:00:01; ip 10.0.0.1 }
cache near { at edge:11; mac 02:00:00:00:01:01; ip 10.0.1.1; size 100MB; never "bank.example" }
cache far { at core:11; mac 02:00:00:00:01:02; ip 10.0.1.2; size 100MB }
user alice { ip 10.0.25.1; at edge }
user bob { ip 10.0.25.2; at edge }
user carol { ip 10.0.25.3; at core }
traffic web { tcp 80 }
steer web from edge -> near
steer web -> far`,
}));

it("counts the hits that real Squids give on the same requests", () => {
  const random = seeded(1, "requests");
  const rows = ["client,url,size"];
  const real = { near: 0, far: 0 };
  for (const user of ["alice", "carol", "bob"]) {
    const urls = Array.from({ length: 25 }, () => {
      const object = Math.floor(random() ** 2 * 30);
      return `http://${object % 5 === 1 ? "bank" : "origin"}.example/${object}/20kB`;
    });
    lab.fetch(user, urls).forEach(({ status, caches, bytes }, index) => {
      expect(status).toBe(200);
      rows.push(`${user},${urls[index]},${bytes}`);
      for (const name of ["near", "far"] as const) if (caches.includes(`HIT from ${name}`)) real[name]++;
    });
  }
  lab.write("requests.csv", rows.join("\n"));
  const [run]: Run[] = JSON.parse(lab.ofcc("simulate", "policy.ofc", "--requests", "requests.csv", "--json")).runs;
  expect(Object.fromEntries(run.caches!.map(({ name, hits }) => [name, hits]))).toEqual(real);
  expect(Math.min(real.near, real.far)).toBeGreaterThan(0);
});
