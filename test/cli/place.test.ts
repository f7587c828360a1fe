import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { ALICE, CAMPUS } from "../placement/policies.js";
import { ofcc, scratch } from "../support/cli.js";
import { parseValid } from "../support/schema.js";
import { hasShared, sharedPath } from "../support/shared.js";

const FILES = {
  "policy.ofc": `${CAMPUS}${ALICE}group upper { members root, left, right }\nplacement home { k 2 }\n`,
  "ring.txt": "5 5 2\n1 2 5\n2 3 10\n3 5 7\n4 5 3\n1 4 1\n",
  "apart.txt": "4 2 1\n1 2 5\n3 4 1\n",
};
const place = (line: string, input?: string) => ofcc(["place", ...line.split(" ")], { cwd: scratch(FILES), input });
const report = (line: string, input?: string) => parseValid("place", place(`${line} --json`, input).stdout);

test("prints the choice and the cost for each k", () => {
  expect(place("policy.ofc").stdout).toBe(`home: metric depth, solver auto
chosen  c_ap1, c_ap4
cost    8, proven optimal

k  cost  bound
1    19     19
2     8      8
`);
});

test.each([
  ["policy.ofc --metric hops", ["c_ap1", "c_ap2"], 16],
  ["policy.ofc --among upper", ["c_left", "c_right"], 11],
  ["policy.ofc -k 1", ["left"], 19],
  ["policy.ofc -k auto", ["ap1", "ap4"], 8],
  ["policy.ofc -k 1 --among c_root,right", ["root"], 33],
  ["policy.ofc -k 2 --serves 12 --among ap1,ap2,ap4", ["ap1", "ap2"], 12],
  ["ring.txt", ["1", "3"], 10],
  ["ring.txt --metric hops -k 1", ["1"], 6],
  ["ring.txt --metric depth -k 1", ["3"], 3.5],
  ["apart.txt -k 2", ["1", "3"], 6],
])("%s", (line, chosen, cost) => {
  expect(report(line).placements).toMatchObject([{ chosen, cost, bound: cost, optimal: true }]);
});

test("row-sum shows the whole ranking", () => {
  const { ranking } = report("ring.txt --solver row-sum").details[0];
  expect(ranking.map(Object.values).join(" ")).toBe("4,20 1,21 5,23 2,30 3,38");
});

test("reads either kind of file from standard input", () => {
  expect(report("-", FILES["policy.ofc"]).placements[0].cost).toBe(8);
  expect(report("-", FILES["ring.txt"]).placements[0].cost).toBe(10);
});

test.each([
  ["apart.txt", "{1, 2}, {3, 4}"],
  ["ring.txt -k 6", "cannot choose 6 among 5"],
  ["ring.txt -k 0", "whole number"],
  ["ring.txt --metric delay", "missing-delay"],
  ["ring.txt --write", "only a policy has a lock file"],
  ["policy.ofc -k 2 --write", "cannot be used with"],
  ["policy.ofc -k 2 --among uper", 'Did you mean "upper"?'],
  ["policy.ofc --locked", "missing-lock"],
  ["absent.gml", "does not exist"],
])("refuses %s", (line, reason) => {
  expect(place(line)).toEqual({ status: 1, stdout: "", stderr: expect.stringContaining(reason) });
});

describe.skipIf(!hasShared)("OR-Library", () => {
  const solve = (path: string, ...flags: string[]) => {
    const { stdout, stderr } = ofcc([
      "place",
      sharedPath("data", path),
      "--solver",
      "exact",
      "--json",
      "--no-curve",
      ...flags,
    ]);
    return { ...parseValid("place", stdout).placements[0], stderr };
  };

  test("proves every published optimum of pmed", () => {
    const [, ...rows] = readFileSync(sharedPath("data/pmed/optima.csv"), "utf8").trim().split(/\r?\n/);
    for (const [name, optimum] of rows.map((row) => row.split(","))) {
      expect(solve(`pmed/${name}.txt`), name).toMatchObject({ cost: Number(optimum), optimal: true });
    }
  });

  test("proves every published optimum of pmedcap", () => {
    for (const name of readdirSync(sharedPath("data/pmedcap"))) {
      const optimum = readFileSync(sharedPath("data/pmedcap", name), "utf8").trim().split(/\s+/)[1];
      expect(solve(`pmedcap/${name}`), name).toMatchObject({ cost: Number(optimum), optimal: true });
    }
  });

  test("says so where the steps end before the proof", () => {
    const { optimal, stderr } = solve("pmed/pmed16.txt", "--effort", "0.0001");
    expect([optimal, stderr]).toEqual([false, expect.stringContaining("optimum-not-proven")]);
  });
});
