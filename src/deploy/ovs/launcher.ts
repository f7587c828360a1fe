// Starting a program copies the page tables of the process that starts it. With a large policy in memory that takes
// longer than ovs-ofctl itself, so on a network of many switches a small helper process starts the programs instead.
import { fork, type ChildProcess } from "node:child_process";
import { existsSync } from "node:fs";
import { run, type Job, type Outcome } from "./run.js";

/** The helper costs about as much to start as this many programs do. */
const STARTS_WITHOUT_HELPER = 40;

const waiting = new Map<number, () => void>();
const outcomes = new Map<number, Outcome>();
let starts = 0;
let helper: ChildProcess | undefined;

export async function launch(job: Job): Promise<Outcome> {
  const id = starts++;
  if (id === STARTS_WITHOUT_HELPER) helper = startHelper();
  const via = helper;
  if (!via?.connected) return run(job);
  via.channel?.ref();
  await new Promise<void>((resolve) => {
    waiting.set(id, resolve);
    via.send({ id, job }, (error) => error && resolve());
  });
  waiting.delete(id);
  if (waiting.size === 0) via.channel?.unref();
  const outcome = outcomes.get(id);
  outcomes.delete(id);
  // Every job can safely be repeated, and doing it here also brings out what went wrong with it.
  return outcome ?? run(job);
}

function startHelper(): ChildProcess | undefined {
  const script = new URL("launcher.worker.js", import.meta.url);
  if (!existsSync(script)) return undefined;
  const child = fork(script, { execArgv: [], stdio: ["ignore", "ignore", "ignore", "ipc"], serialization: "advanced" });
  const giveUp = (): void => waiting.forEach((resolve) => resolve());
  child.on("error", giveUp).on("disconnect", giveUp);
  child.on("message", ({ id, outcome }: { id: number; outcome?: Outcome }) => {
    if (outcome) outcomes.set(id, outcome);
    waiting.get(id)?.();
  });
  child.unref();
  return child;
}
