#!/usr/bin/env node
import { Command, CommanderError } from "commander";
import { harmless } from "../diagnostics/render/harmless.js";
import { reportFailure, reportLostOutput } from "./failure.js";
import { VERSION } from "./version.js";

const NAMES =
  "init compile check fmt trace test annotate explain place relocate admit usage import diff plan apply destroy simulate graph lab lsp".split(
    " ",
  );

async function main(): Promise<void> {
  const program = new Command("ofcc")
    .description("Compile a network caching policy to Open vSwitch flows, Ryu JSON and cache configuration.")
    .version(VERSION)
    .enablePositionalOptions()
    .exitOverride()
    .configureOutput({ outputError: (text, write) => write(text.split("\n").map(harmless).join("\n")) })
    .showHelpAfterError("(--help lists the flags, with an example)")
    .addHelpText("after", "\nExample:\n  ofcc init && ofcc compile policy.ofc");
  // Loading only the command that was asked for keeps the start quick.
  for (const name of NAMES.includes(process.argv[2]) ? [process.argv[2]] : NAMES) {
    const command = await (async () => import(`./commands/${name}.ts`))().catch((error: Error) => {
      if (!error.message.startsWith("Module not found in bundle")) throw error;
    });
    command?.register(program);
  }
  await program.parseAsync();
}

process.stdout.once("error", reportLostOutput).on("error", () => {});
process.stderr.on("error", () => {});
process.on("uncaughtException", (error) => void reportFailure(error).finally(() => process.exit(1)));

main().catch(async (error: unknown) => {
  if (error instanceof CommanderError) process.exitCode = error.exitCode;
  else await reportFailure(error);
});
