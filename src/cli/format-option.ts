import { Option, type Command } from "commander";

/** Adds `--format`, whose default is the first of `formats`, and `--json`. The action reads only `options.format`. */
export function withFormats(command: Command, formats: readonly string[] = ["text", "json"]): Command {
  return command
    .addOption(new Option("--format <format>", "how to print the result").choices(formats).default(formats[0]))
    .addOption(new Option("--json", "short for --format json").implies({ format: "json" }));
}
