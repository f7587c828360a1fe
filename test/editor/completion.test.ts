import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Diagnostics } from "../../src/diagnostics/diagnostic.js";
import { completionsAt } from "../../src/editor/completion.js";
import { keywordHover } from "../../src/editor/hover.js";
import { outlineOf } from "../../src/editor/outline.js";
import { memoryFiles } from "../../src/formats/memory-files.js";
import { decodeText } from "../../src/formats/text.js";
import { analysePolicy } from "../../src/model/load.js";
import { projectRoot } from "../support/cli.js";
import { everything, SMALL_NETWORK } from "../support/language.js";

function offered(text: string, offset: number) {
  const { namings } = analysePolicy("p.ofc", memoryFiles({ "p.ofc": text }), new Diagnostics());
  return completionsAt(decodeText(text, "p.ofc"), offset, namings).map(({ label }) => label);
}

test.each([
  ["switch t {\n  ca|", "dpid bridge connect ryu capacity"],
  ["steer |", "web"],
  ["steer web |", "from"],
  ["steer web from |", "any s u"],
  ["steer web from u, | -> c", "any s u"],
  ["steer web ->|", "origin drop c"],
  ["steer web -> c |", "else via"],
  ["steer web -> c else| origin", "else via"],
  ["steer web -> c via |", "mac nat learn"],
  ["steer web -> c via learn { idle 5s; | }", "idle limit"],
  ["cache d { replace l| }", "lru lfu gdsf lfuda"],
  ["link s:9 -- |", "s"],
  ["link s:|", ""],
  ['test "t" { expect u at | }', "s"],
  ["switch |", ""],
  ["# steer |", ""],
  ['include "|"', ""],
])("%j offers %j", (marked, labels) => {
  const text = `${SMALL_NETWORK}${marked}\nuser u { ip 10.1.0.1 }`;
  expect(offered(text.replace("|", ""), text.indexOf("|")).join(" ")).toBe(labels);
});

test("an empty file offers the declarations", () => {
  expect(offered("", 0)).toEqual(expect.arrayContaining(["switch", "steer", "scenario"]));
});

const folder = join(projectRoot, "policies");
const examples = existsSync(folder) ? readdirSync(folder).filter((name) => name.endsWith(".ofc")) : [];

test.each([
  ["everything.ofc", everything],
  ...examples.map((name) => [name, readFileSync(join(folder, name), "utf8")]),
])("every prefix of %s gets answers", (_, whole) => {
  for (let length = 0; length <= whole.length; length++) {
    const file = decodeText(whole.slice(0, length), "p.ofc");
    const answers = [offered(file.text, length), outlineOf(file)];
    keywordHover(file, length);
    if (!answers.every(Array.isArray)) expect.unreachable(`no answer after ${length} characters`);
  }
});
