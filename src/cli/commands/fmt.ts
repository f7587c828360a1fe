import type { Command } from "commander";
import type { Diagnostics } from "../../diagnostics/diagnostic.js";
import { harmless } from "../../diagnostics/render/harmless.js";
import type { Files } from "../../formats/files.js";
import { expandPattern } from "../../formats/glob.js";
import { readText } from "../../formats/text.js";
import { writeAtomically } from "../../host/write-atomically.js";
import { reporting } from "../load.js";

export function register(program: Command): void {
  program
    .command("fmt")
    .description("format policies in place")
    .argument("[files...]", "policies, or folders of them; with none or -, standard input goes to standard output")
    .option("--check", "write nothing: list the files that would change, and exit with 1 if there are any")
    .addHelpText("after", "\nExample:\n  ofcc fmt --check policy.ofc sites/*.ofc")
    .action(async (given: string[], { check = false }: { check?: boolean }) => {
      await reporting(async (files, diagnostics) => {
        for (const path of given.length > 0 ? given : ["-"]) {
          const inFolder = files.kind(path) === "folder" && expandPattern(files, path, "*.ofc");
          for (const each of inFolder || [path]) await formatFile(each, check, files, diagnostics);
        }
      });
    });
}

async function formatFile(path: string, check: boolean, files: Files, diagnostics: Diagnostics): Promise<void> {
  const { formatPolicy } = await import("../../editor/format.js");
  let content: Uint8Array | string = "";
  const file = diagnostics.catching(() => readText({ ...files, read: () => (content = files.read(path)) }, path, path));
  const formatted = file && (await formatPolicy(file, diagnostics));
  if (formatted === undefined) return;
  // A file keeps its kind of line end, so that a checkout on Windows passes the same check.
  // In UTF-16, a zero byte stands between the two.
  const text = /\r\0?\n/.test(Buffer.from(content).toString("latin1")) ? formatted.replaceAll("\n", "\r\n") : formatted;
  if (path === "-" && !check) process.stdout.write(text);
  else if (formatted === file?.text) return;
  else if (check) {
    process.stdout.write(`${harmless(path)}\n`);
    process.exitCode = 1;
  } else diagnostics.catching(() => writeAtomically(path, text));
}
