#!/usr/bin/env node
// Most of a small run's time would go to loading modules. So the commands that pipelines run most are also bundled as
// single scripts, and run from the bytecode that the build saved. Under another Node, they run from their source.
const { readFileSync } = process.getBuiltinModule("node:fs");

const SCRIPTS = new Map([
  ["compile", "compile-only"],
  ["plan", "deploy-only"],
  ["apply", "deploy-only"],
  ["destroy", "deploy-only"],
]);

function readBytecode(name: string): Buffer | undefined {
  try {
    return readFileSync(new URL(`${name}.${process.version}-${process.arch}.cache`, import.meta.url));
  } catch {
    return undefined;
  }
}

const name = SCRIPTS.get(process.argv[2]);
if (name) {
  const { Script } = process.getBuiltinModule("node:vm");
  const url = new URL(`${name}.cjs`, import.meta.url);
  const script = new Script(readFileSync(url, "utf8"), { filename: url.href, cachedData: readBytecode(name) });
  script.runInThisContext()(process.getBuiltinModule, url.href);
} else {
  await import("./all-commands.js");
}
