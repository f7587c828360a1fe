import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import manifest from "../../package.json";
import { ofcc, ofccPath, projectRoot } from "../support/cli.js";

const COMMANDS = readdirSync(join(projectRoot, "src/cli/commands")).map((file) => file.replace(/\.ts$/, ""));

test("--version and --help", () => {
  expect(ofcc(["--version"])).toEqual({ status: 0, stdout: `${manifest.version}\n`, stderr: "" });
  const { status, stdout } = ofcc(["--help"]);
  expect(status).toBe(0);
  for (const name of COMMANDS) expect(stdout).toMatch(new RegExp(`^  ${name} `, "m"));
});

test.each(COMMANDS)("%s --help has an example", (name) => {
  expect(ofcc([name, "--help"]).stdout).toMatch(/^Examples?:\n/m);
});

test.each([
  [[], "Usage:"],
  [["compil"], "Did you mean compile?"],
  [["constructor"], "unknown command"],
  [["compile"], "missing required argument"],
  [["compile", "p.ofc", "--\u001b[2J"], "<U+001B>"],
  [["compile", "absent.ofc"], "cannot read absent.ofc: it does not exist"],
])("%j fails with status 1 and no stack trace", (args, words) => {
  const { status, stdout, stderr } = ofcc(args);
  expect({ status, stdout }).toEqual({ status: 1, stdout: "" });
  expect(stderr).toContain(words);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test("a closed pipe is no failure", async () => {
  const child = spawn(process.execPath, [ofccPath, "explain", "--json"]);
  child.stdout.destroy();
  const [stderr, [status]] = await Promise.all([child.stderr.toArray(), once(child, "exit")]);
  expect({ status, stderr }).toEqual({ status: 0, stderr: [] });
});

test("a full disk under standard output is one", () => {
  const { status, stderr } = spawnSync("sh", ["-c", '"$@" explain >/dev/full', "sh", process.execPath, ofccPath]);
  expect([status, `${stderr}`]).toEqual([1, expect.stringContaining("standard output: the disk is full")]);
});
