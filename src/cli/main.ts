#!/usr/bin/env node
// Most of a small compile's time would go to loading modules. So `compile` is also bundled as one script, and runs
// from the bytecode that the build saved for it. Under another Node than the build's, it runs from its source.
const { readFileSync } = process.getBuiltinModule("node:fs");

function readBytecode(): Buffer | undefined {
  try {
    return readFileSync(new URL(`compile-only.${process.version}-${process.arch}.cache`, import.meta.url));
  } catch {
    return undefined;
  }
}

if (process.argv[2] === "compile") {
  const { Script } = process.getBuiltinModule("node:vm");
  const url = new URL("compile-only.cjs", import.meta.url);
  const script = new Script(readFileSync(url, "utf8"), { filename: url.href, cachedData: readBytecode() });
  script.runInThisContext()(process.getBuiltinModule);
} else {
  await import("./all-commands.js");
}
