// Bundles the command, the library and the workers into dist/. Unbundled, start-up takes three times as long.
import { build } from "esbuild";
import { spawnSync } from "node:child_process";
import { chmodSync, existsSync, readdirSync, rmSync } from "node:fs";
import { basename } from "node:path";
import { fileURLToPath } from "node:url";
import { esbuildValidators } from "./validators.js";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const SCRIPTS = ["compile-only", "deploy-only"];
const entries = { ofcc: "src/cli/main.ts", index: "src/index.ts", prettier: "src/editor/prettier.ts" };
for (const file of readdirSync("src", { recursive: true })) {
  if (file.endsWith(".worker.ts")) entries[basename(file, ".ts")] = `src/${file}`;
}

for (const file of existsSync("dist") ? readdirSync("dist") : []) {
  if (/\.(c?js|cache)$/.test(file)) rmSync(`dist/${file}`);
}

const common = { bundle: true, platform: "node", target: "node20", plugins: [esbuildValidators], logLevel: "warning" };
await Promise.all([
  build({
    ...common,
    entryPoints: Object.fromEntries(Object.entries(entries).filter(([, file]) => existsSync(file))),
    outdir: "dist",
    splitting: true,
    format: "esm",
    external: ["prettier", "@hpcc-js/wasm-graphviz", "@observablehq/plot", "linkedom", "tinypool"],
    // Bundled CommonJS dependencies call require() for Node's own modules.
    banner: { js: 'const require = process.getBuiltinModule("node:module").createRequire(import.meta.url);' },
  }),
  // Each is one function that takes `require` and its own URL, for src/cli/main.ts to run.
  build({
    ...common,
    entryPoints: SCRIPTS.map((name) => `src/cli/${name}.ts`),
    outdir: "dist",
    outExtension: { ".js": ".cjs" },
    format: "cjs",
    supported: { "dynamic-import": false },
    define: { "import.meta.url": "scriptUrl" },
    minifyWhitespace: true,
    banner: { js: "(function (require, scriptUrl) {" },
    footer: { js: "})" },
  }),
]);
chmodSync("dist/ofcc.js", 0o755);
// Without the bytecode, the commands only start more slowly.
for (const name of SCRIPTS) spawnSync(process.execPath, ["scripts/save-bytecode.js", name], { stdio: "ignore" });
