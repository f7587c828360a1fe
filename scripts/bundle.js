// Bundles the command, the library and the workers into dist/. Unbundled, start-up takes three times as long.
import { build } from "esbuild";
import { chmodSync, existsSync, readdirSync, rmSync } from "node:fs";
import { basename } from "node:path";
import { fileURLToPath } from "node:url";
import { esbuildValidators } from "./validators.js";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const entries = { ofcc: "src/cli/main.ts", index: "src/index.ts", prettier: "src/editor/prettier.ts" };
for (const file of readdirSync("src", { recursive: true })) {
  if (file.endsWith(".worker.ts")) entries[basename(file, ".ts")] = `src/${file}`;
}

for (const file of existsSync("dist") ? readdirSync("dist") : []) {
  if (file.endsWith(".js")) rmSync(`dist/${file}`);
}
await build({
  entryPoints: Object.fromEntries(Object.entries(entries).filter(([, file]) => existsSync(file))),
  outdir: "dist",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  external: ["prettier", "@hpcc-js/wasm-graphviz", "@observablehq/plot", "linkedom", "tinypool"],
  // Bundled CommonJS dependencies call require() for Node's own modules.
  banner: {
    js: 'import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);',
  },
  plugins: [esbuildValidators],
  logLevel: "warning",
});
chmodSync("dist/ofcc.js", 0o755);
