#!/usr/bin/env node
import { Command } from "commander";

const NAMES =
  "init compile check fmt trace test annotate explain place relocate admit usage import diff plan apply destroy simulate graph lab lsp".split(
    " ",
  );

const program = new Command("ofcc");
for (const name of NAMES.includes(process.argv[2]) ? [process.argv[2]] : NAMES) {
  const command = await (async () => import(`./commands/${name}.ts`))().catch((error: Error) => {
    if (!error.message.startsWith("Module not found in bundle")) throw error;
  });
  command?.register(program);
}
await program.parseAsync();
