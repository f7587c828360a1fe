import fc from "fast-check";
import { expect, test } from "vitest";
import validate from "../../grammar/moves.schema.json?validator";
import { Diagnostics } from "../../src/diagnostics/diagnostic.js";
import { jsonByLines, parseStored } from "../../src/formats/stored-json.js";

const GOOD = jsonByLines({ format: 1, moves: [{ content: "c", url: "u", home: "a", cache: "b", item: 1 }] });

function read(text: string) {
  const diagnostics = new Diagnostics();
  const value = diagnostics.catching(() =>
    parseStored({ path: "p", name: "p", text }, { format: 1, validate, hint: "" }),
  );
  return value ?? `${diagnostics.all[0].code}: ${diagnostics.all[0].message}`;
}

test("lists and maps get a line for each element", () => {
  expect(jsonByLines({ a: [1, { b: 2 }], c: new Map([["d", 3]]), e: [], f: new Map() })).toBe(
    '{\n  "a": [\n    1,\n    {"b":2}\n  ],\n  "c": {\n    "d": 3\n  },\n  "e": [],\n  "f": {}\n}\n',
  );
});

test("names what is wrong with a stored file", () => {
  expect(read(GOOD)).toMatchObject({ format: 1 });
  expect(read('{"format": 2, "all": "new"}')).toMatch(/^newer-format/);
  expect(read(GOOD.replace(":1}", ":-1}"))).toBe("damaged-file: /moves/0/item must be >= 0");
  expect(read(`{\n<<<<<<< HEAD\n${GOOD}`)).toContain("merge conflict");
  expect(read("null")).toBe("damaged-file: the file must be object");
});

test("a damaged file is read or refused, and nothing else", () => {
  const property = fc.property(fc.nat(GOOD.length), fc.nat(8), fc.string({ maxLength: 4 }), (at, cut, added) => {
    const result = read(GOOD.slice(0, at) + added + GOOD.slice(at + cut));
    expect(typeof result === "string" ? /^(damaged-file|newer-format)/.test(result) : validate(result)).toBe(true);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
