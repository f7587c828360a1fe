import { Lexer } from "chevrotain";
import { expect, test } from "vitest";
import { Diagnostics } from "../../src/diagnostics/diagnostic.js";
import { decodeText } from "../../src/formats/text.js";
import { parse, PolicyParser } from "../../src/syntax/parser.js";
import { vocabulary } from "../../src/syntax/tokens.js";
import { textOf, type Statement } from "../../src/syntax/tree.js";

function sketch(statements: readonly Statement[]): string {
  const one = ({ items, block }: Statement) =>
    items.map(({ text }) => text).join(" ") + (block ? `{${sketch(block.statements)}}` : "");
  return statements.map(one).join("|");
}

function parsed(text: string) {
  const diagnostics = new Diagnostics();
  const tree = parse(decodeText(text, "p.ofc"), diagnostics);
  return { tree, shape: sketch(tree.statements), codes: diagnostics.all.map(({ code }) => code) };
}

test("the grammar passes the checks that a normal start skips", () => {
  expect(() => [
    new PolicyParser(true),
    new Lexer(vocabulary, { positionTracking: "onlyOffset", ensureOptimizations: true }),
  ]).not.toThrow();
});

test.each([
  ["a:1--b:2;web->c", "a:1 -- b:2|web -> c"],
  ["a-b--c-d->e-f", "a-b -- c-d -> e-f"],
  ["x beef::1 2d::1 [::1]:80 90% 1..2 10.0.0.0/8", "x beef::1 2d::1 [::1]:80 90% 1..2 10.0.0.0/8"],
  ["a, # one\n\n # two\n b\nc", "a , b|c"],
  ["a ->\n b --\n c\n\n else d\n # x\n via e\nelsewhere", "a -> b -- c else d via e|elsewhere"],
  ["a { b { c }; d } e {}", "a{b{c}|d}|e{}"],
  [String.raw`a "# \"b\" \\"`, 'a # "b" \\'],
])("%j is cut into statements", (text, shape) => {
  expect(parsed(text)).toMatchObject({ shape, codes: [] });
});

test.each([
  ["a {\n  b\nc { d }\ne", "a{b}|c{d}|e"],
  ["a {\n  b {\n    c\n  d\n}\ne", "a{b{c}|d}|e"],
  ["a {\nb\n}\nc { d\ne", "a{b}|c{d}|e"],
  ["a\n{\n  b\n}", "a{b}"],
  ["a }\nb", "a|b"],
])("%j has one error, and loses nothing after it", (text, shape) => {
  expect(parsed(text).shape).toBe(shape);
  expect(parsed(text).codes).toHaveLength(1);
});

test("places and comments are right in a file of several slices", () => {
  const { tree, codes } = parsed(`${`a # ${"x".repeat(1000)}\n`.repeat(1200)}last "é" ? # end`);
  expect(codes).toEqual(["syntax-error"]);
  expect(tree.statements.at(-1)!.items.map(textOf)).toEqual(["last", '"é"', "?"]);
  expect([tree.comments.length, textOf(tree.comments.at(-1)!)]).toEqual([1201, "# end"]);
});
