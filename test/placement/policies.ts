import { Diagnostics } from "../../src/diagnostics/diagnostic.js";
import { renderText } from "../../src/diagnostics/render/text.js";
import { memoryFiles } from "../../src/formats/memory-files.js";
import { loadPolicy } from "../../src/model/load.js";
import type { Solution } from "../../src/placement/solution.js";
import { solvePlacements, type PlaceOptions } from "../../src/placement/solve.js";

/**
 * A network from links such as `a-b:2` (the cost) and lone names. The first switch has the gateway, and each switch X
 * a cache c_X, with `caches[X]` added to its block.
 */
export function network(links: string, caches: Record<string, string> = {}) {
  const words = links.split(" ").map((word) => word.split(/[-:]/));
  const names = [...new Set(words.flatMap((word) => word.slice(0, 2)))];
  const lines = names.flatMap((name, index) => [
    `switch ${name} { dpid ${index + 1} }`,
    `cache c_${name} { at ${name}:99; mac 02:00:00:00:01:${10 + index}; ip 10.0.1.${index + 1}; ${caches[name] ?? ""} }`,
  ]);
  words.forEach(
    ([a, b, cost = 1], index) => b && lines.push(`link ${a}:${index + 1} -- ${b}:${index + 1} { cost ${cost} }`),
  );
  return [`gateway internet { at ${names[0]}:98; mac 02:00:00:00:00:01; ip 10.0.0.1 }`, ...lines, ""].join("\n");
}

export const CAMPUS = `network campus { metric depth }\n${network("root-left root-right left-ap1 left-ap2 right-ap3 right-ap4")}`;
export const ALICE = "user alice { ip 10.0.25.1; demand ap1 10, ap2 8, ap4 4 }\n";

export function solved(text: string, more: Record<string, string> = {}, options: PlaceOptions = {}) {
  const files = memoryFiles({ ...more, "policy.ofc": text });
  const diagnostics = new Diagnostics();
  const policy = loadPolicy("policy.ofc", files, diagnostics);
  if (!policy || diagnostics.failed) throw new Error(renderText(diagnostics.all));
  const solutions = solvePlacements(policy, files, diagnostics, options);
  const serving = (at: string, solution = solutions[0]) =>
    solution.serving(policy.switches.find(({ name }) => name === at)!).map(({ name }) => name);
  return { policy, solutions, serving, found: diagnostics.all, briefs: solutions.map(brief) };
}

/** Such as `c_a c_b: 8`. */
export function brief({ chosen, cost }: Solution) {
  return `${chosen.map(({ name }) => name).join(" ")}: ${cost}`;
}
