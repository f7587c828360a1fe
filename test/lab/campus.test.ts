import { expect, test } from "vitest";
import { ofcc } from "../support/cli.js";
import { example, through, useLab } from "../support/lab.js";
import { parseValid } from "../support/schema.js";

const lab = useLab(() => ({ "policy.ofc": example("campus.ofc") }));
const FILM = "http://origin.example/5MB";

test("each user starts where their demand is highest", () => {
  const { hosts } = parseValid("lab", lab.lab("status", "--json"));
  expect(hosts).toContainEqual(expect.objectContaining({ name: "alice", switch: "lib1", addresses: ["10.0.25.1"] }));
  expect(hosts).toContainEqual(expect.objectContaining({ name: "bob", switch: "hall2" }));
});

test("a user who moves to another building hits the same cache", () => {
  expect(lab.fetch("alice", [FILM])).toEqual([through("MISS from library_cache", 5e6)]);
  lab.lab("move", "alice", "hall1");
  expect(lab.fetch("alice", [FILM])).toEqual([through("HIT from library_cache", 5e6)]);
  expect(lab.originFetches("internet", FILM)).toEqual(["10.0.1.2"]);
});

test("the others go where their rules say", () => {
  const url = "http://203.0.113.10/page";
  expect(lab.fetch("bob", [url])).toMatchObject([through("MISS from hall_cache")]);
  expect(lab.fetch("guest", [url])).toMatchObject([through("MISS from central")]);
  expect(lab.fetch("admissions", [url])).toMatchObject([through("")]);
});

test("plan finds the lab as compiled, and apply changes where traffic goes", () => {
  const inLab = (...args: string[]) => ofcc(["lab", "exec", "policy.ofc", "--", "ofcc", ...args], { cwd: lab.folder });
  expect(inLab("plan", "policy.ofc", "--detailed-exitcode")).toMatchObject({ status: 0, stderr: "" });
  lab.write("policy.ofc", example("campus.ofc").replace("from admissions -> origin", "from admissions -> hall_cache"));
  expect(inLab("plan", "policy.ofc", "--detailed-exitcode").status).toBe(2);
  expect(inLab("apply", "policy.ofc", "--yes").status).toBe(0);
  expect(lab.fetch("admissions", ["http://203.0.113.10/page"])).toMatchObject([through("HIT from hall_cache")]);
});

test("requests follow the `else` chain as engines stop", () => {
  const url = "http://origin.example/outage";
  lab.lab("stop", "library_cache");
  expect(lab.fetch("alice", [url])).toMatchObject([through("MISS from central")]);
  lab.lab("stop", "central");
  expect(lab.fetch("alice", [url])).toMatchObject([through("")]);
});
