// The Prettier plugin, published as `ofcc/prettier`.
import type { Parser, Plugin, Printer } from "prettier";
import { locate } from "../diagnostics/source.js";
import { decodeText } from "../formats/text.js";
import type { Tree } from "../syntax/tree.js";
import { checkSyntax } from "./check-syntax.js";
import { printTree } from "./print.js";

/** The whole file is one node, since the printer places the comments itself. */
interface Root {
  readonly length: number;
  readonly tree: () => Tree;
}

const parser: Parser<Root> = {
  astFormat: "ofc",
  locStart: () => 0,
  locEnd: (root) => root.length,
  parse(text, { filepath = "" }) {
    const file = decodeText(text, filepath);
    const { tree, errors } = checkSyntax(file);
    if (tree) return { length: text.length, tree: () => tree };
    const [{ message, span }] = errors;
    const start = locate(file, span?.start ?? 0);
    throw Object.assign(new SyntaxError(`${message} (${start.line}:${start.column})`), {
      loc: { start },
      cause: errors,
    });
  },
};

const printer: Printer<Root> = { print: (path, options) => printTree(path.node.tree(), options) };

export const languages: Plugin["languages"] = [
  { name: "ofc", parsers: ["ofc"], extensions: [".ofc"], vscodeLanguageIds: ["ofc"] },
];
export const parsers: Plugin["parsers"] = { ofc: parser };
export const printers: Plugin["printers"] = { ofc: printer };
export const defaultOptions: Plugin["defaultOptions"] = { printWidth: 120 };

const plugin: Plugin = { languages, parsers, printers, defaultOptions };
export default plugin;
