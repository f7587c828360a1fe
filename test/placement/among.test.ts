import { expect, test } from "vitest";
import { nodesNamed } from "../../src/placement/among.js";
import { read } from "../formats/topology/support.js";

const labels = ["Atlanta", "Washington, DC", "Washington", "São Paulo", "Hub", "Hub", "0"];
const labelled = read(`graph [ ${labels.map((label, id) => `node [ id ${id} label "${label}" ]`).join(" ")} ]`).nodes;
const commas = read("London,+UK1 Paris,+France2 1\na b 1\na,b b,c 1\n").nodes;

test.each([
  ["Atlanta", "0", labelled],
  ["0", "0", labelled],
  ["0 (Atlanta), 1 (Washington, DC)", "0 1", labelled],
  ["Washington, DC,Washington,3", "1 2 3", labelled],
  ["Sao_Paulo,Hub_2,Washington_DC", "3 5 1", labelled],
  ["London,+UK1", "London,+UK1", commas],
  ["London,+UK1, a,Paris,+France2", "London,+UK1 a Paris,+France2", commas],
  ["London_UK1", "London,+UK1", commas],
  ["a,b", "a b", commas],
  ["a_b", "a,b", commas],
  ["a,b,c", "a b,c", commas],
])("--among %s names %s", (list, ids, nodes) => {
  expect([...nodesNamed(nodes, [list])].join(" ")).toBe(ids);
});

test.each([
  ["Hub", "Use an id: 4, 5.", labelled],
  ["Atlnata", 'Did you mean "Atlanta"?', labelled],
  ["a,London,+UK", 'Did you mean "London,+UK1"?', commas],
  ["Tokyo,", "Give names with commas between them.", commas],
])("--among %s is refused", (list, hint, nodes) => {
  expect(() => nodesNamed(nodes, [list])).toThrow(
    expect.objectContaining({ diagnostic: expect.objectContaining({ hint }) }),
  );
});
