import fc from "fast-check";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { lineOf } from "../../src/diagnostics/source.js";
import { lockText, type Pin } from "../../src/placement/lock-file.js";
import { ofcc, scratch } from "../support/cli.js";
import { damaged } from "../support/damaged.js";
import { parseValid } from "../support/schema.js";
import { ALICE, CAMPUS, network, solved } from "./policies.js";

const HOME = `${CAMPUS}${ALICE}placement home { per user; k 2 }\n`;
const PIN = { name: "home", user: "alice", k: 2, chosen: ["c_ap1", "c_right"] };
const lock = (...pins: Pin[]) => ({ "policy.ofc.lock": lockText(pins) });

test("a pin is obeyed, and its bound shows what could be saved", () => {
  const { solutions, briefs } = solved(HOME, lock(PIN));
  expect([briefs, solutions[0].bound, solutions[0].optimal]).toEqual([["c_ap1 c_right: 10"], 8, false]);
});

test("--locked requires a lock, if there is a placement", () => {
  expect(solved(HOME, {}, { locked: true }).found).toMatchObject([{ code: "missing-lock" }]);
  expect(solved(CAMPUS, {}, { locked: true }).found).toEqual([]);
});

test.each([
  [HOME, [{ ...PIN, chosen: ["c_ap1", "gone"] }], "`gone` is not one of its candidates"],
  [HOME.replace("k 2", "k 3"), [PIN], "written for k 2, and k is now 3"],
  [HOME.replace("k 2", "k auto 3..4"), [PIN], "k is now 3..4"],
  [HOME, [{ ...PIN, chosen: ["c_ap1", "c_ap2", "c_ap3"] }], "holds 3 caches for k 2"],
  [HOME, [{ ...PIN, assigned: { ap1: "c_left" } }], "`c_left`, which it has not chosen"],
  [HOME, [PIN, PIN], "twice"],
  [HOME, [PIN, { ...PIN, user: "zed" }], "user `zed`, which the policy no longer has"],
  [CAMPUS, [PIN], "which the policy no longer has"],
  [`${HOME}user bob { ip 10.0.25.2; at ap3 }`, [PIN], "no choice for placement `home` and user bob"],
  [HOME.replace(/^link right:6.*/m, ""), [PIN], "no path leads to its caches from ap4"],
])("a stale lock says how to renew it (%#)", (text, pins, reason) => {
  const { found, solutions } = solved(text, lock(...pins));
  expect(solutions).toEqual([]);
  expect(found).toMatchObject([
    {
      code: "stale-lock",
      message: expect.stringContaining(reason),
      hint: expect.stringContaining("ofcc place policy.ofc --write"),
    },
  ]);
  expect(solved(text, lock(...pins), { afresh: true }).found).toEqual([]);
});

test.each([
  ["k 2; among c_ap1, c_right, c_root", []],
  ["k 2; among c_ap1, c_right", []],
  ["k auto; among c_ap1, c_right, c_root", []],
  ["among c_ap1, c_right", []],
  ["among c_ap1, c_right, c_root", ["stale-lock"]],
])("another candidate matters only where no k is written: %s", (body, codes) => {
  const { found } = solved(HOME.replace("k 2", body), lock(PIN));
  expect(found.map(({ code }) => code)).toEqual(codes);
});

test("a stale pin is reported at its line", () => {
  expect(lineOf(solved(HOME, lock(PIN, { ...PIN, user: "zed" })).found[0].span!)).toBe(5);
});

test("a user without demand needs no pin", () => {
  expect(solved(`${HOME}user idle { ip 10.0.25.2 }`, lock(PIN)).found).toEqual([]);
});

test("under `serves` the assignment is pinned, until it overflows", () => {
  const text = (demand: string) =>
    `${network("a-b:1 b-c:5", { a: "serves 10", c: "serves 10" })}user u { ip 10.0.2.1; demand ${demand} }
    placement home { metric cost; among c_a, c_c }`;
  const pinned = lock({ name: "home", k: 2, chosen: ["c_a", "c_c"], assigned: { a: "c_a", b: "c_c" } });
  expect(solved(text("a 1, b 1, c 1"), pinned).serving("b")).toEqual(["c_c", "c_a"]);
  expect(solved(text("a 1, b 6, c 6"), pinned).found[0].message).toContain("sends `c_c` demand of 12");
});

describe("solving afresh", () => {
  const afresh = (body: string, chosen: string) =>
    solved(`${CAMPUS}${ALICE}placement home { k 1; ${body} }`, lock({ name: "home", k: 1, chosen: [chosen] }), {
      afresh: true,
    }).briefs;

  test("moves only where the saving pays for `move-cost`", () => {
    // From c_root (33) to c_left (19) is a distance of 1.
    expect(afresh("", "c_root")).toEqual(["c_left: 19"]);
    expect(afresh("move-cost 13", "c_root")).toEqual(["c_left: 32"]);
    expect(afresh("move-cost 15", "c_root")).toEqual(["c_root: 33"]);
  });

  test("keeps the pin on a tie", () => {
    expect(afresh("move-cost 14", "c_root")).toEqual(["c_root: 33"]);
  });
});

test("a newer format is refused, and no damage crashes the reader", () => {
  const good = lockText([{ ...PIN, assigned: { ap1: "c_ap1" } }]);
  const codes = (text: string) => solved(HOME, { "policy.ofc.lock": text }).found.map(({ code }) => code);
  expect(codes(good.replace('"format": 1', '"format": 2'))).toEqual(["newer-format"]);
  expect(codes(good.slice(0, 40))).toEqual(["damaged-file"]);
  const isHandled = (text: string) => {
    const { found, solutions } = solved(HOME, { "policy.ofc.lock": text });
    return found.length > 0 || solutions[0].chosen.length === 2;
  };
  fc.assert(fc.property(damaged([good]), isHandled), { seed: 1, numRuns: 200 });
});

test("new demand moves nobody until the lock is written again", () => {
  const policy = `${HOME}traffic web { tcp 80 }\nsteer web -> home else origin\n`;
  const cwd = scratch({ "policy.ofc": policy });
  const run = (line: string) => ofcc(line.split(" "), { cwd });
  const read = (name: string) => readFileSync(join(cwd, name), "utf8");
  expect(run("compile policy.ofc --locked").stderr).toContain("missing-lock");
  expect(run("place policy.ofc --write").status).toBe(0);
  const first = read("policy.ofc.lock");
  expect(parseValid("lock", first).placements).toEqual([{ ...PIN, chosen: ["c_ap1", "c_ap4"] }]);
  expect(run("compile policy.ofc --locked").status).toBe(0);
  const flows = read("out/ovs/ap2.flows");

  writeFileSync(join(cwd, "policy.ofc"), policy.replace("ap2 8", "ap2 80"));
  expect(run("compile policy.ofc").status).toBe(0);
  expect(read("out/ovs/ap2.flows")).toBe(flows);
  expect(JSON.parse(run("place policy.ofc --locked --json").stdout).placements).toEqual(
    JSON.parse(read("out/manifest.json")).placements,
  );
  expect(run("place policy.ofc").stdout).toMatch(/alice +c_ap1, c_ap4 +c_ap2, c_ap4/);
  expect(read("policy.ofc.lock")).toBe(first);

  run("place policy.ofc --write");
  run("compile policy.ofc");
  expect(read("out/ovs/ap2.flows")).not.toBe(flows);
});
