// What plan, apply and destroy have in common: from the command line to a plan.
import { reportConflicts } from "../deploy/conflicts.js";
import type { Driver } from "../deploy/driver.js";
import { reportStaleSwitches } from "../deploy/fingerprint.js";
import { emptyIntent, intentOf, type Intent, type Route } from "../deploy/intent.js";
import { makePlan, type Plan } from "../deploy/plan.js";
import { isSavedPlan, readSavedPlan } from "../deploy/saved-plan.js";
import { onlySwitches, withRemovedSwitches, withStraySwitches } from "../deploy/scope.js";
import { summarise, type SwitchSummary } from "../deploy/summary.js";
import { badUsage } from "../diagnostics/bad-usage.js";
import type { Diagnostics } from "../diagnostics/diagnostic.js";
import { diskFiles } from "../host/disk-files.js";
import type { DeployOptions } from "./deploy-options.js";
import { compileWithProgress, loadCompilation, loadPolicyFile, reporting } from "./load.js";
import { startProgress } from "./progress.js";

export interface Session {
  readonly driver: Driver;
  readonly plan: Plan;
  readonly summarise: () => readonly SwitchSummary[];
}

interface Input {
  readonly intent: Intent;
  readonly earlier?: Intent;
  /** What a saved plan saw. */
  readonly fingerprints?: ReadonlyMap<string, string>;
}

/** Plans, then hands over to `work`. */
export async function withPlan(
  command: "plan" | "apply" | "destroy",
  path: string,
  options: DeployOptions,
  work: (session: Session) => Promise<void>,
): Promise<void> {
  const input = await readInput(command, path, options);
  // An emptied file must not pass for a network that is in order, nor have every switch emptied as left behind.
  if (input.intent.switches.length === 0) throw badUsage(`${path} declares no switch`);
  const driver = await driverFor(input.intent, options);
  try {
    const plan = await reporting(async (_, diagnostics) => {
      const plan = await readSwitches(await inScope(input, driver, options, diagnostics), driver, diagnostics);
      if (!plan) return undefined;
      if (input.fingerprints) reportStaleSwitches(plan, input.fingerprints, diagnostics);
      if (!options.takeOver) reportConflicts(plan, diagnostics, command === "plan" ? "warn" : "refuse");
      return plan;
    }, options);
    // What --take-over asks for is shown, and does not count under --strict.
    if (options.takeOver) await reporting((_, diagnostics) => reportConflicts(plan, diagnostics, "go on"));
    await work({ driver, plan, summarise: () => summarise(plan, input.earlier) });
  } finally {
    driver.close();
  }
}

async function driverFor({ owner, driver }: Intent, options: DeployOptions): Promise<Driver> {
  if (driver === "ryu") return new (await import("../deploy/ryu/driver.js")).RyuDriver(owner, options.timeout);
  const { OvsDriver } = await import("../deploy/ovs/driver.js");
  return new OvsDriver(owner, { ...options, timeoutSeconds: options.timeout });
}

export async function readSwitches(
  intent: Intent,
  driver: Driver,
  diagnostics: Diagnostics,
): Promise<Plan | undefined> {
  const progress = await startProgress("reading switches", intent.switches.length);
  let done = 0;
  return makePlan(intent, driver, diagnostics, () => progress.update(++done)).finally(() => progress.stop());
}

async function readInput(command: string, path: string, options: DeployOptions): Promise<Input> {
  if (options.driver === "ovs" && options.ryu) throw badUsage("--ryu needs --driver ryu");
  const route: Route = { driver: options.driver ?? (options.ryu ? "ryu" : "ovs"), ryu: options.ryu };
  if (isSavedPlan(diskFiles, path)) {
    if (command === "destroy") throw badUsage(`${path} is a saved plan, and destroy takes a policy`);
    return readPlanFile(path, options);
  }
  if (command === "destroy") return { intent: emptyIntent(await loadPolicyFile(path), route) };
  const compilation = await reporting(
    (files, diagnostics) => compileWithProgress(path, files, diagnostics, options),
    options,
  );
  const intent = intentOf(compilation, route);
  return { intent, earlier: options.previous ? intentOf(await loadCompilation(options.previous), route) : undefined };
}

function readPlanFile(path: string, options: DeployOptions): Input {
  const { intent, fingerprints } = readSavedPlan(diskFiles, path);
  if ((options.driver ?? (options.ryu ? "ryu" : intent.driver)) !== intent.driver) {
    throw badUsage(`${path} was planned for --driver ${intent.driver}`);
  }
  const flag = (["previous", "prune", "locked"] as const).find((name) => options[name]);
  if (flag) throw badUsage(`--${flag} cannot change a saved plan: pass it to \`ofcc plan\``);
  const switches = intent.switches.map((at) => ({ ...at, address: options.ryu ?? at.address }));
  return { intent: { ...intent, switches }, fingerprints };
}

async function inScope(
  input: Input,
  driver: Driver,
  options: DeployOptions,
  diagnostics: Diagnostics,
): Promise<Intent> {
  let { intent } = input;
  if (input.earlier) intent = await withRemovedSwitches(intent, input.earlier, driver, diagnostics);
  if (options.switch) return onlySwitches(intent, options.switch);
  return input.fingerprints ? intent : withStraySwitches(intent, driver, diagnostics, options.prune === true);
}
