// Solves, compiles and lints for the language server, on a thread that can be ended in the middle.
import { parentPort } from "node:worker_threads";
import { compilePolicy } from "../../compile.js";
import { Diagnostics } from "../../diagnostics/diagnostic.js";
import { diskFiles } from "../../host/disk-files.js";
import { checkCompilation } from "../../verify/check.js";
import { bufferedFiles } from "../buffered-files.js";
import { findingOf } from "../findings.js";
import { insightsOf } from "../insights.js";
import type { Job, Report } from "./background.js";

parentPort!.on("message", ({ root, buffers }: Job) => {
  const diagnostics = new Diagnostics();
  const files = bufferedFiles(diskFiles, buffers);
  const compilation = compilePolicy(root, files, diagnostics);
  const insights = compilation ? insightsOf(compilation) : [];
  const report = (finished: boolean): void =>
    parentPort!.postMessage({
      finished,
      insights,
      findings: (finished ? diagnostics.all : []).map((found) => findingOf(found, root)),
    } satisfies Report);
  if (compilation) {
    // Verifying can take much longer than compiling, so the insights go first. Warnings wait to be silenced.
    report(false);
    diagnostics.catching(() => checkCompilation(compilation, diagnostics));
  }
  report(true);
});
