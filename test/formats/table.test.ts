import fc from "fast-check";
import { expect, test } from "vitest";
import { Refusal } from "../../src/diagnostics/diagnostic.js";
import { locate } from "../../src/diagnostics/source.js";
import { memoryFiles } from "../../src/formats/memory-files.js";
import { streamRecords } from "../../src/formats/line-stream.js";
import { listEntries } from "../../src/formats/list.js";
import { SkippedLines } from "../../src/formats/skipped.js";
import { hasHeader } from "../../src/formats/table-header.js";
import { readTable, type Row } from "../../src/formats/table.js";
import { decodeText } from "../../src/formats/text.js";
import { damaged } from "../support/damaged.js";

const columns = { name: { required: true, aliases: ["user name"] }, size: {} };
const read = (text: string) => [...readTable(decodeText(text, "t.csv"), columns)];
const format = { columns, hint: "", line: () => "in no table", row: (row: Row<"name" | "size">) => row };
const stream = (text: string) => [
  ...streamRecords(memoryFiles({ t: text }), "t", format, new SkippedLines(), undefined),
];

test.each([
  "name,size\nann,1.5\nbob,2\n",
  "Size;User Name\r\n1,5;ann\r\n;\r\n2;bob",
  "sep=|\nname|size\nann|1.5\nbob|2",
  'Our users, by name\n\n"NAME"\t"size"\tnote\nann\t"1,5"\t5" disk\n\nbob\t2',
  '#name, size\n# a comment\nann , "1.5"\nbob,2,,\n',
  "```csv\nname,size\nann,1.5\nbob,2\n```\n",
  "name,size\nann,1.5\nname,size\nbob,2\n",
])("%j gives the clean rows", (text) => {
  for (const rows of [read(text), stream(text)]) {
    expect(rows.map((row) => `${row.text("name")} ${row.number("size")}`)).toEqual(["ann 1.5", "bob 2"]);
  }
});

test("cells know their place, after quoted line ends and across blocks", () => {
  const text = `name,size\n${'"é\n""x""",7\n\n'.repeat(9000)}7, 7\n`;
  for (const rows of [read(text), stream(text)]) {
    expect(rows).toHaveLength(9001);
    expect(rows[8999].text("name")).toBe('é\n"x"');
    const span = rows[9000].span("size");
    expect(locate(span.file, span.start)).toEqual({ line: 27002, column: 4 });
  }
});

test("numbers are read as spreadsheets spell them, and never guessed", () => {
  const number = (text: string) => read(`name,size\na,"${text}"`)[0].number("size");
  expect(["1,234.5", "1.234,5", "1 234,5", "1.2345E+3"].map(number)).toEqual(Array(4).fill(1234.5));
  expect(["", "0x10", "1,2,3", "1e999"].map(number)).toEqual(Array(4).fill(undefined));
  expect(() => read("name;size\na;1.200")[0].number("size")).toThrow("thousands or decimals");
  expect(() => number("1,234")).toThrow("thousands or decimals");
});

test("a table of the wrong shape is refused", () => {
  expect(() => read("who,size\na,1")).toThrow('no header with a column "name"');
  expect(() => read("name,Name\na,b")).toThrow("two columns");
  expect(() => read("name,size\na,1,5")).toThrow("3 cells");
  expect(() => stream('name,size\n"a,1\nb,2')).toThrow("never closed");
  expect([hasHeader("name\n", columns), hasHeader("size\n", columns)]).toEqual([true, false]);
});

test("a spreadsheet's error at the start of a row is no comment", () => {
  expect(read("name\n#N/A\n#REF!\n#TODO").map((row) => row.text("name"))).toEqual(["#N/A", "#REF!"]);
});

test("rows may be read in any order, and one column is enough", () => {
  const rows = read("name,size\nann,1\nbob\n\n , \ncy , 3\ndee").reverse();
  expect(rows.map((row) => row.text("name") + row.text("size"))).toEqual(["dee", "cy3", "bob", "ann1"]);
});

test("a line past the limit is refused by its number", () => {
  expect(() => read(`name\n\n${"x".repeat(2 << 20)}`)).toThrow("line 3 of t.csv is longer than the limit of 1 MiB");
});

test("a list's entries know their place, under a heading and among comments and padding", () => {
  const file = decodeText('# ours\nAddress;\n\n  a # first\n"b",,\n;;\nc#d\nurl', "t");
  expect([...listEntries(file)].map(({ text, start, end }) => [text, file.text.slice(start, end)])).toEqual(
    ["a", "b", "c#d", "url"].map((text) => [text, text]),
  );
});

test("any text gives rows whose cells lie inside it, or a refusal", () => {
  const pieces = fc.array(fc.constantFrom(...'name size , ; \t " "" \n \n é 1 # sep='.split(" "), " "), {
    maxLength: 40,
    size: "max",
  });
  fc.assert(
    fc.property(pieces, (parts) => {
      try {
        for (const row of read(`name,size\n${parts.join("")}`)) {
          const { file, start, end } = row.span("size");
          expect(0 <= start && start <= end && end <= file.text.length).toBe(true);
        }
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
      }
    }),
    { seed: 2, numRuns: 500 },
  );
});

test("a list may have a title above its heading, but no entry is ever taken for one", () => {
  const entries = (text: string) => Array.from(listEntries(decodeText(text, "t")), (entry) => entry.text);
  expect(entries("Game servers\nDate: 2024\n\nPrefix\n::1\nPrefix\n::2")).toEqual(["::1", "::2"]);
  expect(entries("10.0.0.x\nip\n::1")).toEqual(["10.0.0.x", "ip", "::1"]);
  expect(entries("servers\n::1")).toEqual(["servers", "::1"]);
});

test("any list gives entries that are the text at their place", () => {
  const property = fc.property(damaged(['Ours\nip;\n10.0.0.1 # one\n"::1",,\nhttp://a/#b\n']), (text) => {
    for (const entry of listEntries(decodeText(text, "t"))) {
      expect(entry.file.text.slice(entry.start, entry.end)).toBe(entry.text);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
