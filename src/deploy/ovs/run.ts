import { spawn } from "node:child_process";
import { closeSync, mkdtempSync, openSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { reasonOf } from "../../host/system-error.js";

export interface Job {
  readonly program: string;
  readonly words: readonly string[];
  readonly seconds: number;
  readonly input?: string;
}

export interface Outcome {
  readonly succeeded: boolean;
  readonly timedOut: boolean;
  readonly stdout: string;
  readonly stderr: string;
  /** Why the program could not be started. */
  readonly obstacle?: string;
}

/** A switch that refuses a bundle may quote every flow in it. */
export const MOST_ERROR_BYTES = 1 << 16;

export function run({ program, words, seconds, input }: Job): Promise<Outcome> {
  const file = input === undefined ? "ignore" : openAsFile(input);
  const child = spawn(program, words, { stdio: [file, "pipe", "pipe"], env: { ...process.env, LC_ALL: "C" } });
  if (file !== "ignore") closeSync(file);
  const stdout: Buffer[] = [];
  let stderr = "";
  let timedOut = false;
  child.stdout?.on("data", (chunk: Buffer) => stdout.push(chunk));
  child.stderr?.on("data", (chunk: Buffer) => stderr.length < MOST_ERROR_BYTES && (stderr += chunk));
  const timer = setTimeout(() => (timedOut = child.kill("SIGKILL")), seconds * 1000);
  return new Promise<Outcome>((resolve) => {
    child.on("error", (error) =>
      resolve({ succeeded: false, timedOut, stdout: "", stderr, obstacle: reasonOf(error) }),
    );
    child.on("close", (status) =>
      resolve({ succeeded: status === 0, timedOut, stdout: Buffer.concat(stdout).toString(), stderr }),
    );
  }).finally(() => clearTimeout(timer));
}

/** Not a pipe: if ofcc were killed while writing to one, ovs-ofctl would commit the part that it had got. */
function openAsFile(text: string): number {
  const folder = mkdtempSync(join(tmpdir(), "ofcc-"));
  try {
    writeFileSync(join(folder, "bundle"), text);
    return openSync(join(folder, "bundle"), "r");
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
