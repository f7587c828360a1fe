import type { Compilation } from "../../src/compilation.js";
import { compilePolicy } from "../../src/compile.js";
import { Diagnostics } from "../../src/diagnostics/diagnostic.js";
import { renderText } from "../../src/diagnostics/render/text.js";
import type { Files } from "../../src/formats/files.js";
import { memoryFiles } from "../../src/formats/memory-files.js";
import { diskFiles } from "../../src/host/disk-files.js";

/** Compiles `text` as policy.ofc, with `moreFiles` beside it. Throws on errors. */
export function compileText(text: string, moreFiles: Record<string, string | Uint8Array> = {}): Compilation {
  return compileFile("policy.ofc", memoryFiles({ ...moreFiles, "policy.ofc": text }));
}

export function compileFile(path: string, files: Files = diskFiles): Compilation {
  const diagnostics = new Diagnostics();
  const compilation = compilePolicy(path, files, diagnostics);
  if (!compilation) throw new Error(renderText(diagnostics.all));
  return compilation;
}
