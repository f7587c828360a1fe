import { posix } from "node:path";
import type { Files } from "../formats/files.js";
import { unique } from "../support/maps.js";

/** The disk as an editor sees it: `buffers` holds the open files' text by identity, saved or not. */
export function bufferedFiles(disk: Files, buffers: ReadonlyMap<string, string>): Files {
  const buffer = (path: string): string | undefined => buffers.get(disk.identity(path));
  return {
    identity: (path) => disk.identity(path),
    kind: (path) => (buffer(path) === undefined ? disk.kind(path) : "file"),
    read: (path) => buffer(path) ?? disk.read(path),
    chunks(path) {
      const text = buffer(path);
      return text === undefined ? disk.chunks(path) : [new TextEncoder().encode(text)];
    },
    list(folder) {
      const here = disk.identity(folder);
      const unsaved = [...buffers.keys()].filter((path) => posix.dirname(path) === here);
      return unique([...disk.list(folder), ...unsaved.map((path) => posix.basename(path))]);
    },
  };
}
