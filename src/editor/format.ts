import { format } from "prettier/standalone";
import type { Diagnostic, Diagnostics } from "../diagnostics/diagnostic.js";
import type { SourceFile } from "../diagnostics/source.js";
import { notAPolicy } from "../model/not-a-policy.js";
import plugin from "./prettier.js";

/** The text in the standard style, or undefined where it has syntax errors, which are then reported. */
export async function formatPolicy(file: SourceFile, diagnostics: Diagnostics): Promise<string | undefined> {
  try {
    return await format(file.text, { parser: "ofc", plugins: [plugin], filepath: file.path });
  } catch (error) {
    if (!(error instanceof SyntaxError && Array.isArray(error.cause))) throw error;
    const mistaken = notAPolicy(file);
    for (const found of mistaken ? [mistaken] : (error.cause as Diagnostic[])) diagnostics.add(found);
    return undefined;
  }
}
