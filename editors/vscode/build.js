import { build } from "esbuild";
import { copyFileSync, rmSync } from "node:fs";
import { buildServer } from "./build-server.js";

rmSync("dist", { recursive: true, force: true });
await buildServer("dist");
await build({
  entryPoints: ["extension.js"],
  outfile: "dist/extension.cjs",
  bundle: true,
  platform: "node",
  external: ["vscode"],
});
copyFileSync("../../grammar/ofc.tmLanguage.json", "dist/ofc.tmLanguage.json");
