// Bundles the command, the library and the workers into dist/. Unbundled, start-up takes three times as long.
import { build } from "esbuild";
import { spawnSync } from "node:child_process";
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { fileURLToPath } from "node:url";
import { eagerCommands, lazySpawn, noCharacterTable } from "./start-up.js";
import { esbuildValidators } from "./validators.js";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const SCRIPTS = ["compile-only", "check-only", "deploy-only"];
const modules = {
  "all-commands": "src/cli/all-commands.ts",
  index: "src/index.ts",
  prettier: "src/editor/prettier.ts",
};
for (const file of readdirSync("src", { recursive: true })) {
  if (file.endsWith(".worker.ts")) modules[basename(file, ".ts")] = `src/${file}`;
}

/** V8 keeps such a source in half the memory, and main.ts need not decode it. esbuild leaves patterns as they are. */
function escapeToAscii(path) {
  const escape = (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, "0")}`;
  writeFileSync(path, readFileSync(path, "utf8").replace(/[\x80-\uffff]/g, escape));
}

for (const file of existsSync("dist") ? readdirSync("dist") : []) {
  if (/\.(c?js|cache)$/.test(file)) rmSync(`dist/${file}`);
}

const common = {
  bundle: true,
  platform: "node",
  target: "node20",
  outdir: "dist",
  plugins: [esbuildValidators, lazySpawn, noCharacterTable],
  logLevel: "warning",
};
const commonJs = { ...common, format: "cjs", outExtension: { ".js": ".cjs" } };
await Promise.all([
  build({
    ...commonJs,
    entryPoints: { ofcc: "src/cli/main.ts" },
    external: ["./all-commands.js"],
    define: { "import.meta.dirname": "__dirname" },
  }),
  build({
    ...common,
    entryPoints: modules,
    splitting: true,
    format: "esm",
    external: ["prettier", "@hpcc-js/wasm-graphviz", "@observablehq/plot", "linkedom", "tinypool"],
    // Bundled CommonJS dependencies call require() for Node's own modules.
    banner: { js: 'const require = process.getBuiltinModule("node:module").createRequire(import.meta.url);' },
  }),
  // Each is one function that takes `require` and its own URL, for src/cli/main.ts to run.
  build({
    ...commonJs,
    entryPoints: SCRIPTS.map((name) => `src/cli/${name}.ts`),
    plugins: [...common.plugins, eagerCommands],
    supported: { "dynamic-import": false },
    define: { "import.meta.url": "scriptUrl" },
    minify: true,
    banner: { js: "(function (require, scriptUrl) {" },
    footer: { js: "})" },
  }),
]);
chmodSync("dist/ofcc.cjs", 0o755);
for (const name of SCRIPTS) {
  escapeToAscii(`dist/${name}.cjs`);
  // Without the bytecode, the commands only start more slowly.
  spawnSync(process.execPath, ["scripts/save-bytecode.js", name], { stdio: "ignore" });
}
