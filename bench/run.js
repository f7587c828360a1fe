// Runs every benchmark, or those named, each as its own process: npm run bench -- compile-small place
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { availableParallelism, cpus, loadavg, totalmem } from "node:os";
import { fileURLToPath } from "node:url";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));

const all = readdirSync("bench")
  .filter((file) => file.endsWith(".js") && file !== "run.js")
  .map((file) => file.slice(0, -".js".length))
  .sort();
const asked = process.argv.slice(2);
if (!asked.every((name) => all.includes(name))) {
  console.error(`Usage: npm run bench -- [NAME...]\nThe benchmarks are: ${all.join(" ")}`);
  process.exit(1);
}

const succeeds = (script) => spawnSync(process.execPath, [script], { stdio: "inherit" }).status === 0;
if (!succeeds("scripts/bundle.js")) process.exit(1);

const memory = `${(totalmem() / 2 ** 30).toFixed(1)} GiB`;
const machine = `${cpus()[0]?.model ?? "unknown processor"}, ${availableParallelism()} cores, ${memory}`;
console.log(`Node ${process.version}; ${machine}; load ${loadavg()[0].toFixed(2)}`);

const failed = (asked.length > 0 ? asked : all).filter((name) => {
  console.log(`\n== ${name}`);
  return !succeeds(`bench/${name}.js`);
});
if (failed.length > 0) {
  console.error(`\nThese did not finish: ${failed.join(" ")}`);
  process.exitCode = 1;
}
