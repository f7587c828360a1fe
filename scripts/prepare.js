// npm runs this after an install in a clone, before `npm pack`, and when ofcc is installed from a git URL.
import { spawnSync } from "node:child_process";
import { existsSync, lstatSync } from "node:fs";

function stop(message) {
  console.error(message);
  process.exit(1);
}

function run(command) {
  // Standard output belongs to npm, which prints the packed file's name there.
  if (spawnSync(command, { shell: true, stdio: ["ignore", 2, 2] }).status !== 0) stop(`Failed: ${command}`);
}

// npm sets the first of these while it prepares a clone of its own. It would install a link to that clone, and delete it.
const { _PACOTE_NO_PREPARE_: fromGit, npm_config_global: global, npm_config_install_links: copied } = process.env;
if (fromGit && global === "true" && copied !== "true") {
  stop("To install ofcc globally from a git URL, add --install-links to `npm install -g`.");
}

// With `npm install -g`, npm leaves out the build's tools.
if (!["esbuild", "typescript"].every((tool) => existsSync(`node_modules/${tool}/package.json`))) {
  if (lstatSync("node_modules", { throwIfNoEntry: false })?.isSymbolicLink()) {
    stop("node_modules is a link to a folder that lacks the build's tools: run `npm ci` there.");
  }
  // The flags undo those of the outer npm, which reach this one through the environment.
  run("npm ci --prefix . --global=false --location=project --include=dev --dry-run=false --ignore-scripts --no-audit");
}
run("npm run build --global=false --location=project");
