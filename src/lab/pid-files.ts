// Files that name a process by its id and its start time, since ids are used again.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";

export function recordPid(path: string, pid: number): void {
  const identity = identify(pid);
  try {
    if (identity) writeFileSync(path, identity);
  } catch (error) {
    // A keeper that failed at once has removed the folder already.
    if (existsSync(dirname(path))) throw error;
  }
}

/** Undefined once the recorded process has ended. */
export function livePid(path: string): number | undefined {
  const record = readIfThere(path);
  return record && isAlive(record) ? parseInt(record) : undefined;
}

export function isAlive(record: string): boolean {
  return identify(parseInt(record)) === record;
}

/** A lab's files, and those in /proc, can vanish at any moment. */
export function readIfThere(path: string): string | undefined {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return undefined;
  }
}

function identify(pid: number): string | undefined {
  const stat = readIfThere(`/proc/${pid}/stat`);
  if (stat === undefined) return undefined;
  // The command's name, in brackets, may hold spaces.
  const { 0: state, 19: startTime } = stat.replace(/^.*\) /s, "").split(" ");
  return state === "Z" ? undefined : `${pid} ${startTime}`;
}
