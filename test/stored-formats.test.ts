// What users stored with a release must open in every later one. The fixtures are never written again.
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ofcc, projectRoot, scratch } from "./support/cli.js";
import { useOvs } from "./support/ovs.js";
import { buildSite } from "./support/site.js";

const ovs = useOvs();
const STORED = join(projectRoot, "fixtures/format-1");

function storedProject() {
  const cwd = scratch();
  cpSync(STORED, cwd, { recursive: true });
  return { cwd, read: (path: string) => readFileSync(join(cwd, path), "utf8") };
}

test("format 1: the policy, its lock, its moves and its admissions are obeyed", () => {
  const { cwd, read } = storedProject();
  expect(ofcc(["compile", "policy.ofc", "--locked", "--out", "new"], { cwd })).toMatchObject({ status: 0 });
  expect(JSON.parse(read("new/manifest.json")).placements).toMatchObject([{ user: "alice", chosen: ["north"] }]);
  expect(read("new/caches/edge/preload.txt")).toBe("http://cdn.example/film\n");
  expect(read("new/caches/north/admitted.txt")).toContain("example/film");
});

test("format 1: the manifest says which files of an output folder may be removed", () => {
  const { cwd } = storedProject();
  const { stdout } = ofcc(["compile", "policy.ofc", "--out", "compiled", "--target", "ryu", "--json"], { cwd });
  expect(JSON.parse(stdout)).toMatchObject({ removed: 2 });
});

test("format 1: a saved plan applies, and the flows that it leaves are known as ours", async () => {
  const network = "switch core { dpid 1 }\nswitch ap1 { dpid 2 }\nlink core:1 -- ap1:1";
  const site = await buildSite(ovs, undefined, network);
  expect(await site.run("apply", join(STORED, "first.plan"), "--yes")).toMatchObject({ status: 0 });
  expect(site.ours("ap1").join("\n")).toContain("nw_src=10.0.25.1");
  expect([site.foreign("core"), site.foreign("ap1")]).toEqual([[], []]);
  // This expects the switches to hold the bare network's flows, and nothing else of ours.
  await site.apply();
});
