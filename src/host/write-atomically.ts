import * as fs from "node:fs";
import { dirname, join } from "node:path";
import { Refusal } from "../diagnostics/diagnostic.js";
import { reasonOf } from "./system-error.js";
import { uninterrupted } from "./uninterrupted.js";

/**
 * Afterwards the file holds all of `content`, or is as it was. Missing folders are made. A file that exists keeps its
 * permissions, and a link to it stays a link.
 */
export function writeAtomically(path: string, content: string | Uint8Array): void {
  try {
    const old = fs.statSync(path, { throwIfNoEntry: false });
    // A device or a pipe, such as /dev/stdout, must not be replaced.
    if (old && !old.isFile()) return fs.writeFileSync(path, content);
    if (old) fs.accessSync(path, fs.constants.W_OK);
    else fs.mkdirSync(dirname(path), { recursive: true });
    uninterrupted(() => replace(old ? fs.realpathSync(path) : path, content, old));
  } catch (error) {
    throw new Refusal("cannot-write", undefined, `cannot write ${path}: ${reasonOf(error)}`);
  }
}

function replace(path: string, content: string | Uint8Array, old: fs.Stats | undefined): void {
  const folder = fs.mkdtempSync(join(dirname(path), ".ofcc-"));
  try {
    const draft = join(folder, "draft");
    fs.writeFileSync(draft, content, { flush: true });
    if (old && process.getuid?.() === 0) fs.chownSync(draft, old.uid, old.gid);
    if (old) fs.chmodSync(draft, old.mode);
    fs.renameSync(draft, path);
  } finally {
    fs.rmSync(folder, { recursive: true, force: true });
  }
}
