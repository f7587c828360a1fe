#!/usr/bin/env node
// Most of a small run's time would go to loading modules. So this entry is CommonJS, which Node starts sooner, and the
// commands that pipelines run most are single scripts, run from the bytecode that the build saved. Under another Node
// they run from their source.
import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { Script } from "node:vm";

const SCRIPTS = new Map([
  ["compile", "compile-only"],
  ["check", "check-only"],
  ["plan", "deploy-only"],
  ["apply", "deploy-only"],
  ["destroy", "deploy-only"],
]);

function readBytecode(stem: string): Buffer | undefined {
  try {
    return readFileSync(`${stem}.${process.version}-${process.arch}.cache`);
  } catch {
    return undefined;
  }
}

const name = SCRIPTS.get(process.argv[2]);
// The scripts are minified, so a stack trace from one would name nothing.
if (name && !process.env.OFCC_DEBUG) {
  const stem = `${import.meta.dirname}/${name}`;
  const filename = `${stem}.cjs`;
  const script = new Script(readFileSync(filename, "latin1"), { filename, cachedData: readBytecode(stem) });
  script.runInThisContext()(process.getBuiltinModule, pathToFileURL(filename).href);
} else {
  void import("./all-commands.js");
}
