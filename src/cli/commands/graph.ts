import type { Command } from "commander";
import { Refusal } from "../../diagnostics/diagnostic.js";
import { closest } from "../../model/suggest.js";
import { deliver } from "../deliver.js";
import { reporting } from "../load.js";

interface Options {
  readonly out: string;
  readonly user?: string;
  readonly traffic?: string;
  readonly placement?: string;
}

export function register(program: Command): void {
  program
    .command("graph")
    .description("draw the network, its caches and who goes where, as SVG")
    .argument("<policy>", "the policy file")
    .option("-o, --out <file>", "write here instead of to standard output", "-")
    .option("--user <name>", "show where this user's traffic goes")
    .option("--traffic <name>", "show this class, and not the first that is placed or cached")
    .option("--placement <name>", "show this placement, whatever the rules say")
    .addHelpText("after", "\nExample:\n  ofcc graph policy.ofc --user alice --out alice.svg")
    .action(graph);
}

async function graph(path: string, options: Options): Promise<void> {
  if (/\.(png|jpe?g|gif|pdf)$/i.test(options.out)) {
    const hint = "Name an .svg file, and convert that with a tool such as rsvg-convert.";
    throw new Refusal("bad-usage", undefined, `graph writes SVG, but --out names ${options.out}`, { hint });
  }
  const { loadPolicy } = await import("../../model/load.js");
  const { solvePlacements } = await import("../../placement/solve.js");
  const { viewOf } = await import("../../draw/view.js");
  const { drawPicture } = await import("../../draw/picture.js");
  const view = await reporting((files, diagnostics) => {
    const policy = loadPolicy(path, files, diagnostics);
    if (!policy || diagnostics.failed) return undefined;
    const choice = {
      user: named("user", options.user, policy.users),
      traffic: named("traffic class", options.traffic, policy.traffic),
      placement: named("placement", options.placement, policy.placements),
    };
    return viewOf(policy, solvePlacements(policy, files, diagnostics), choice);
  });
  const inputs = view.policy.sources.map((source) => source.path);
  deliver(await drawPicture(view), options.out, inputs);
}

function named<T extends { name: string }>(kind: string, name: string | undefined, all: readonly T[]): T | undefined {
  const found = all.find((each) => each.name === name);
  if (found || name === undefined) return found;
  const names = all.map((each) => each.name);
  const meant = closest(name, names);
  throw new Refusal("bad-usage", undefined, `the policy has no ${kind} called "${name}"`, {
    hint: meant && `Did you mean "${meant}"?`,
  });
}
