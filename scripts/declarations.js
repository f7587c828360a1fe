// Writes dist/types: the declarations of the package's entry points, and of the files that those name. Each is made
// from its own file alone, which takes a tenth of the time that tsc needs, so their exports must be annotated.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

// `import` would first scan all of TypeScript for the names that it exports.
const ts = createRequire(import.meta.url)("typescript");

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const wanted = new Set(["index.js", "editor/prettier.js"]);
for (const name of wanted) {
  const fileName = join("src", name.replace(/js$/, "ts"));
  const options = { fileName, reportDiagnostics: true, compilerOptions: { strict: true } };
  const { outputText, diagnostics } = ts.transpileDeclaration(readFileSync(fileName, "utf8"), options);
  if (diagnostics.length > 0) {
    throw new Error(`${fileName}: ${ts.flattenDiagnosticMessageText(diagnostics[0].messageText, "\n")}`);
  }
  ts.sys.writeFile(join("dist/types", name.replace(/js$/, "d.ts")), outputText);
  for (const imported of ts.preProcessFile(outputText).importedFiles) {
    if (imported.fileName.startsWith(".")) wanted.add(join(dirname(name), imported.fileName));
  }
}
