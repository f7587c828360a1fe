import type { Compilation } from "../compilation.js";
import { compilePolicy, type CompileOptions } from "../compile.js";
import type { Diagnostics } from "../diagnostics/diagnostic.js";
import type { Files } from "../formats/files.js";
import { TARGETS } from "../output/output-file.js";
import { outputFiles } from "../output/tree.js";
import { verifyFlows } from "./check/verify.js";
import { lintPolicy } from "./lint/lint.js";
import { Space } from "./sets/space.js";

/** All that `ofcc check` does. */
export function checkPolicy(path: string, files: Files, diagnostics: Diagnostics, options?: CompileOptions): void {
  const compilation = compilePolicy(path, files, diagnostics, options);
  if (!compilation) return;
  // The caches' configurations have warnings of their own. What passes here must pass `compile` too.
  diagnostics.catching(() => outputFiles(compilation, TARGETS, files, diagnostics));
  checkCompilation(compilation, diagnostics);
}

/** What it adds to compiling. Comments may silence the warnings already in `diagnostics` too. */
export function checkCompilation(compilation: Compilation, diagnostics: Diagnostics): void {
  const space = new Space();
  const others = diagnostics.all.splice(0);
  for (const found of lintPolicy(compilation.policy, { others, solutions: compilation.solutions, space }))
    diagnostics.all.push(found);
  verifyFlows(compilation, diagnostics, space);
}
