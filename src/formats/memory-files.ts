import { posix } from "node:path";
import { unique } from "../support/maps.js";
import { FileError, type FileKind, type Files } from "./files.js";

/** Files held in memory, by path. A folder exists wherever a file lies below it. */
export function memoryFiles(contents: Readonly<Record<string, string | Uint8Array>>): Files {
  const identity = (path: string): string => posix.normalize(path).replace(/(?<=.)\/$/, "");
  const stored = new Map(Object.entries(contents).map(([path, content]) => [identity(path), content]));

  function namesIn(folder: string): string[] {
    const prefix = posix.join(folder, "x").slice(0, -1);
    const below = [...stored.keys()].filter((path) => path.startsWith(prefix));
    return unique(below.map((path) => path.slice(prefix.length).split("/")[0])).filter((name) => name && name !== "..");
  }

  function kind(path: string): FileKind | undefined {
    if (stored.has(identity(path))) return "file";
    return namesIn(path).length > 0 ? "folder" : undefined;
  }

  function read(path: string): Uint8Array | string {
    const content = stored.get(identity(path));
    if (content === undefined) throw new FileError(kind(path) ? "it is a folder" : "it does not exist");
    return content;
  }

  return {
    kind,
    read,
    identity,
    chunks(path) {
      const content = read(path);
      return [typeof content === "string" ? new TextEncoder().encode(content) : content];
    },
    list(folder) {
      if (kind(folder) !== "folder") throw new FileError("it is not a folder");
      return namesIn(folder);
    },
  };
}
