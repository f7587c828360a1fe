// The Python peers of the benchmarks live in one virtual environment, which git ignores.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";

const folder = fileURLToPath(new URL("../../.venv-bench", import.meta.url));
const python = `${folder}/bin/python`;

const IS_INSTALLED = `
import sys
from importlib.metadata import version
for name, _, wanted in (package.partition("==") for package in sys.argv[1:]):
    if wanted not in ("", version(name)): sys.exit(1)
`;

/** The path of a Python that has these packages, each as `name` or `name==version`. Installs what is missing. */
export function pythonWith(packages) {
  // Standard output is for results, so what the installers print goes to standard error.
  const options = { stdio: ["ignore", 2, 2] };
  if (!existsSync(`${folder}/bin/pip`)) execFileSync("python3", ["-m", "venv", folder], options);
  if (spawnSync(python, ["-c", IS_INSTALLED, ...packages]).status !== 0) {
    execFileSync(python, ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", ...packages], options);
  }
  return python;
}
