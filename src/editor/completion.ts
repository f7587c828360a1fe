import { CompletionItemKind, type CompletionItem } from "vscode-languageserver";
import type { SourceFile } from "../diagnostics/source.js";
import type { Naming } from "../model/forms/form.js";
import { referenceText } from "./hover.js";
import { rangeOf } from "./positions.js";
import { probeAt, wordAround } from "./probe.js";

/** All that may stand at the cursor; the editor narrows it by what has been typed. */
export function completionsAt(file: SourceFile, offset: number, namings: readonly Naming[]): CompletionItem[] {
  const { start, end } = wordAround(file, offset);
  if (/[:./]/.test(file.text[start - 1] ?? "")) return [];
  // A stand-in word gives the forms something to look at, and keeps a half-typed `else` from passing as whole.
  const text = `${file.text.slice(0, start)}_${file.text.slice(end)}`;
  const { properties = {}, words, kinds } = probeAt({ ...file, text }, start + 1);
  const range = rangeOf({ file, start, end: offset });
  const item = (label: string, kind: CompletionItemKind, more: Partial<CompletionItem> = {}): CompletionItem => ({
    label,
    kind,
    textEdit: { range, newText: label },
    ...more,
  });
  const names = new Map(namings.filter(({ kind }) => kinds.has(kind)).map(({ value, kind }) => [value, kind]));
  return [
    ...Object.entries(properties).map(([keyword, property]) =>
      item(keyword, CompletionItemKind.Property, {
        documentation: { kind: "markdown", value: referenceText(keyword, property) },
      }),
    ),
    ...[...words].filter((word) => /\w/.test(word)).map((word) => item(word, CompletionItemKind.Keyword)),
    ...[...names].map(([name, kind]) => item(name, CompletionItemKind.Variable, { detail: kind })),
  ];
}
