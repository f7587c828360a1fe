import { expect, test } from "vitest";
import { Diagnostics } from "../../src/diagnostics/diagnostic.js";
import { memoryFiles } from "../../src/formats/memory-files.js";
import { loadPolicy, MAX_ERRORS } from "../../src/model/load.js";
import { SAMPLES } from "../formats/topology/samples.js";

function found(text: string, more: Record<string, string> = {}) {
  const diagnostics = new Diagnostics();
  loadPolicy("net", memoryFiles({ net: text, ...more }), diagnostics);
  return diagnostics.all;
}

test.each([...Object.entries(SAMPLES), ["a long one", "a b 1\n".repeat(MAX_ERRORS + 1)]])(
  "%s gets one error",
  (_, text) => {
    expect(found(text)).toMatchObject([{ code: "not-a-policy", hint: "`ofcc import net` prints a policy for it." }]);
  },
);

test("so does an included topology", () => {
  expect(found('include "a.gml"', { "a.gml": SAMPLES.gml })).toMatchObject([
    { code: "not-a-policy", hint: expect.stringContaining("--bare a.gml") },
  ]);
});

test.each([
  "switch a 1\n",
  "swich a 1\nswitch b { dpid 2 }\n",
  "group g {\n  members x, a, b\n}\n",
  '{"format": 1, "placements": []}',
  "<html></html>",
  'users "u.csv"',
])("%j keeps its own errors", (text) => {
  const codes = found(text, { "u.csv": "name,ip,x,y\nann,bad,1,2\n" }).map(({ code }) => code);
  expect(codes).not.toEqual([]);
  expect(codes).not.toContain("not-a-policy");
});
