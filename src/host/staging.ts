// Changes many files of a folder together. New files are first written in full to a hidden folder inside it. Only
// renames follow, and each is undone if a later one fails. No link below the folder is ever followed.
import * as fs from "node:fs";
import { join, posix } from "node:path";
import { Refusal } from "../diagnostics/diagnostic.js";
import { remember } from "../support/maps.js";
import { errorCode, reasonOf } from "./system-error.js";

const HINT = "Move it away, or choose another folder with --out.";

export class Staging {
  private hidden: string | undefined;
  private readonly folders = new Map<string, "folder" | "absent" | "other">();
  private readonly stagedFolders = new Set<string>();
  /** What to rename into place, and whether something is there already. A new folder goes in as one. */
  private readonly arrivals = new Map<string, boolean>();
  private readonly departures: string[] = [];

  constructor(private readonly root: string) {}

  /** The plain file at `path`, if it is reached through plain folders only. */
  fileAt(path: string): fs.Stats | undefined {
    const found = this.entryAt(path);
    return found?.isFile() ? found : undefined;
  }

  write(path: string, content: Uint8Array, executable: boolean): void {
    this.attempt(path, () => {
      const parents = parentsOf(path);
      const firstNew = parents.find((parent) => this.kindOf(parent) !== "folder");
      if (firstNew !== undefined && this.kindOf(firstNew) === "other") {
        throw this.blocked(firstNew, "is a link or a file, where ofcc needs a folder");
      }
      const old = this.entryAt(path);
      if (old?.isDirectory()) throw this.blocked(path, "is a folder, where ofcc needs a file");
      this.arrivals.set(firstNew ?? path, old !== undefined);
      for (const parent of parents) {
        if (!this.stagedFolders.has(parent)) fs.mkdirSync(this.staged("new", parent));
        this.stagedFolders.add(parent);
      }
      fs.writeFileSync(this.staged("new", path), content, { flag: "wx", mode: executable ? 0o777 : 0o666 });
    });
  }

  remove(path: string): void {
    this.departures.push(path);
  }

  /** Files arrive in the order in which they were written. */
  commit(): void {
    const undo: (() => void)[] = [];
    const move = (from: string, to: string): void => {
      fs.renameSync(from, to);
      undo.push(() => fs.renameSync(to, from));
    };
    const spare = (): string => this.staged("old", String(undo.length));
    try {
      for (const path of this.departures) this.attempt(path, () => move(join(this.root, path), spare()));
      for (const [path, replaces] of this.arrivals) {
        const target = join(this.root, path);
        this.attempt(path, () => {
          // Where letter case does not count, the old file may have just departed under another name.
          if (replaces && fs.lstatSync(target, { throwIfNoEntry: false })) move(target, spare());
          move(this.staged("new", path), target);
        });
      }
    } catch (error) {
      for (const step of undo.reverse()) step();
      throw error;
    }
    for (const path of this.departures) this.removeEmptyParents(path);
  }

  /** Call it whatever happened. */
  close(): void {
    if (this.hidden) fs.rmSync(this.hidden, { recursive: true, force: true });
  }

  /** Whether the file system takes `a` and `A` for one name. */
  foldsCase(): boolean {
    return this.attempt(".", () => fs.existsSync(this.staged("NEW", "")));
  }

  private staged(part: string, path: string): string {
    if (!this.hidden) {
      fs.mkdirSync(this.root, { recursive: true });
      removeAbandoned(this.root);
      this.hidden = fs.mkdtempSync(join(this.root, `.ofcc-${process.pid}-`));
      for (const each of ["new", "old"]) fs.mkdirSync(join(this.hidden, each));
    }
    return join(this.hidden, part, path);
  }

  private entryAt(path: string): fs.Stats | undefined {
    if (parentsOf(path).some((parent) => this.kindOf(parent) !== "folder")) return undefined;
    return this.attempt(path, () => fs.lstatSync(join(this.root, path), { throwIfNoEntry: false }));
  }

  private kindOf(folder: string): string {
    return remember(this.folders, folder, () => {
      const found = this.entryAt(folder);
      return found ? (found.isDirectory() ? "folder" : "other") : "absent";
    });
  }

  private removeEmptyParents(path: string): void {
    try {
      for (const parent of parentsOf(path).reverse()) fs.rmdirSync(join(this.root, parent));
    } catch {
      // It still holds something.
    }
  }

  private attempt<T>(path: string, work: () => T): T {
    try {
      return work();
    } catch (error) {
      if (errorCode(error) === undefined) throw error;
      throw new Refusal("cannot-write", undefined, `cannot write ${join(this.root, path)}: ${reasonOf(error)}`, {
        hint: "Nothing in the folder was changed.",
      });
    }
  }

  private blocked(path: string, what: string): Refusal {
    return new Refusal("output-blocked", undefined, `${join(this.root, path)} ${what}`, { hint: HINT });
  }
}

/** `a/b/c` gives `a` and `a/b`. */
function parentsOf(path: string): string[] {
  const parent = posix.dirname(path);
  return parent === "." ? [] : [...parentsOf(parent), parent];
}

/** A compile that was killed outright leaves its hidden folder behind. */
function removeAbandoned(root: string): void {
  for (const name of fs.readdirSync(root)) {
    const owner = /^\.ofcc-([1-9]\d{0,6})-\w{6}$/.exec(name)?.[1];
    if (owner && !isRunning(Number(owner))) fs.rmSync(join(root, name), { recursive: true, force: true });
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) !== "ESRCH";
  }
}
