import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { ofcc, scratch } from "../../support/cli.js";
import { parseValid } from "../../support/schema.js";
import { CAMPUS } from "../campus.js";

const WARNED = `${CAMPUS}steer web from staff -> edge1\nsteer web from guests -> core1 else origin`;

test("warnings fail only under --strict, and nothing is written", () => {
  const cwd = scratch({ "p.ofc": WARNED });
  expect(ofcc(["check", "p.ofc"], { cwd })).toEqual({
    status: 0,
    stdout: "",
    stderr: expect.stringMatching(/^p.ofc:14:1: warning\[no-failover\]/),
  });
  const { status, stdout } = ofcc(["check", "p.ofc", "--strict", "--format", "github"], { cwd });
  expect([status, stdout]).toEqual([1, expect.stringMatching(/^::warning file=p.ofc,line=14/)]);
  expect(readdirSync(cwd)).toEqual(["p.ofc"]);
});

test("errors come as JSON on standard output", () => {
  const { status, stdout } = ofcc(["check", "p.ofc", "--json"], {
    cwd: scratch({ "p.ofc": `${CAMPUS}steer web -> edge` }),
  });
  expect(status).toBe(1);
  expect(parseValid("diagnostics", stdout).diagnostics).toMatchObject([{ code: "unknown-name", line: 14, column: 14 }]);
});

test("lint and its silencing go on when compiling fails", () => {
  const text = `${WARNED.replace("dpid 2", "dpid 2; capacity 5")}\ntraffic spare { tcp 1 } # ofcc-ignore unused-declaration`;
  const { status, stdout } = ofcc(["check", "p.ofc", "--json"], { cwd: scratch({ "p.ofc": text }) });
  expect(status).toBe(1);
  expect(JSON.parse(stdout).diagnostics).toMatchObject([{ code: "over-capacity" }, { code: "no-failover" }]);
});

test("port 443 gets one warning, which its hint or one comment takes away", () => {
  const rule = "steer low from staff, guests -> edge1 else core1";
  const codes = (rules: string): string[] => {
    const cwd = scratch({ "p.ofc": `${CAMPUS}traffic low { tcp 1..1023 }\nsteer web -> origin\n${rules}` });
    const { diagnostics } = JSON.parse(ofcc(["check", "p.ofc", "--json"], { cwd }).stdout);
    return diagnostics.map(({ code }: { code: string }) => code);
  };
  expect(codes(rule)).toEqual(["https-to-cache"]);
  expect(codes(`traffic tls { tcp 443 }\nsteer tls -> origin\n${rule}`)).toEqual([]);
  expect(codes(`${rule} # ofcc-ignore https-to-cache`)).toEqual([]);
});
