import { parse } from "csv-parse/sync";
import { expect, test } from "vitest";
import { csv } from "../../src/output/csv.js";
import { textTable } from "../../src/output/text-table.js";

test("a table aligns wide characters, sets quantities to the right and shows controls", () => {
  const rows = [
    ["日本", "3.5 MB"],
    ["a\nb", 7],
  ];
  expect(textTable(["name", "size"], rows)).toBe("name          size\n日本        3.5 MB\na<U+000A>b       7\n");
});

test("CSV gives text back as it was", () => {
  const row = ['say "hi"', "a,b", "two\nlines", " padded ", "$(id)", "-1.5"];
  expect(parse(csv(row, [row]))).toEqual([row, row]);
});

test.each(["=1+1", "+1", "-1+1", "@SUM(A1)", " =1", "\t=1"])("CSV keeps a spreadsheet from running %j", (cell) => {
  expect(parse(csv(["a", "b"], [[cell, -2]]))[1]).toEqual([`'${cell}`, "-2"]);
});

test("an IPv4 address is text, not a number", () => {
  expect(
    textTable(
      ["ip", "n"],
      [
        ["10.0.0.1", "1"],
        ["10.0.25.10", "2"],
      ],
    ),
  ).toContain("10.0.0.1    1");
});
