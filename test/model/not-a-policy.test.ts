import { expect, test } from "vitest";
import { Diagnostics } from "../../src/diagnostics/diagnostic.js";
import { memoryFiles } from "../../src/formats/memory-files.js";
import { kindOf } from "../../src/model/file-kind.js";
import { loadPolicy, MAX_ERRORS } from "../../src/model/load.js";
import { SAMPLES } from "../formats/topology/samples.js";
import { ofcc, scratch } from "../support/cli.js";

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

test.each([
  ["x.ofc", "swich a 1\n", "policy"],
  ["X.OFC", "Switch a 1\n", "policy"],
  ["x", "# from,to\nswitch\tcore { dpid 1 }\n", "policy"],
  ["x", 'include "a"\n', "policy"],
  ["x", "group g\n{\n  members x, a, b\n}\n", "policy"],
  ["x", "swich a 1\n", "topology"],
  ["x.ofc", "from,to\na,b\n", "topology"],
  ["x", 'from,to,note\na,b,"was:\nswitch old {"\n', "topology"],
  ["x", "from,to\nswitch evil { dpid 9 },hub\n", "topology"],
  ["x", "network links\nswitch a,switch b\nx,y\n", "topology"],
  ["x", "gateway a 1\na b 2\nb c 3\n", "topology"],
  ["x", 'graph [ node [ id 1 label "\nswitch old {\n" ] ]', "topology"],
  ["x", "hello\n", undefined],
])("%s holding %j is a %s", (path, text, kind) => {
  expect(kindOf({ path, name: path, text })).toBe(kind);
});

test("place tells the two apart as the other commands do", () => {
  const cwd = scratch({ "P.OFC": "swich a 1\n", "l.csv": 'from,to,note\na,b,"was:\nswitch old {"\n' });
  expect(ofcc(["place", "P.OFC"], { cwd }).stderr).toContain("Did you mean `switch`?");
  expect(ofcc(["place", "l.csv", "-k", "1"], { cwd }).status).toBe(0);
  expect(ofcc(["check", "l.csv"], { cwd }).stderr).toContain("not-a-policy");
});
