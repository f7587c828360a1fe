// npm runs this after an install in a clone, before `npm pack`, and when ofcc is installed from a git URL.
import { execSync } from "node:child_process";
import { existsSync, lstatSync } from "node:fs";

// Standard output belongs to npm, which prints the packed file's name there.
const run = (command) => execSync(command, { stdio: ["ignore", 2, 2] });

// With `npm install -g`, npm leaves out the build's tools.
if (!["esbuild", "typescript"].every((tool) => existsSync(`node_modules/${tool}/package.json`))) {
  if (lstatSync("node_modules", { throwIfNoEntry: false })?.isSymbolicLink()) {
    console.error("node_modules is a link to a folder that lacks the build's tools: run `npm ci` there.");
    process.exit(1);
  }
  // The flags undo those of the outer npm, which reach this one through the environment.
  run("npm ci --prefix . --global=false --location=project --include=dev --dry-run=false --ignore-scripts --no-audit");
}
run("npm run build --global=false --location=project");
