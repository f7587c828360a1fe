import { closeSync, openSync, readdirSync, readFileSync, readSync, realpathSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { checkWholeSize, FileError, type Files } from "../formats/files.js";
import { errorCode, reasonOf } from "./system-error.js";

const STANDARD_INPUT = "-";
const CHUNK_BYTES = 1 << 18;

/** The real file system. The path `-` is standard input. */
export const diskFiles: Files = {
  kind(path) {
    if (path === STANDARD_INPUT) return "stream";
    try {
      const found = statSync(path);
      return found.isFile() ? "file" : found.isDirectory() ? "folder" : "stream";
    } catch (error) {
      // Reading it will give the true reason, which is not that it is absent.
      return errorCode(error) === "EACCES" ? "file" : undefined;
    }
  },

  read(path) {
    // A pipe has no size, and nor has a file of /proc, which may be endless.
    const size = path === STANDARD_INPUT ? 0 : attempt(() => statSync(path).size);
    checkWholeSize(size);
    if (size > 0 && diskFiles.kind(path) === "file") return attempt(() => readFileSync(path));
    const pieces: Uint8Array[] = [];
    let bytes = 0;
    for (const piece of chunks(path)) {
      checkWholeSize((bytes += piece.length));
      pieces.push(piece);
    }
    return Buffer.concat(pieces);
  },

  chunks,

  list: (folder) => attempt(() => readdirSync(folder || ".")),

  identity(path) {
    try {
      return realpathSync.native(path);
    } catch {
      return resolve(path);
    }
  },
};

function* chunks(path: string): Generator<Uint8Array> {
  const descriptor = path === STANDARD_INPUT ? 0 : attempt(() => openSync(path, "r"));
  try {
    for (;;) {
      const piece = attempt(() => readPiece(descriptor));
      if (piece.length === 0) return;
      yield piece;
    }
  } finally {
    if (path !== STANDARD_INPUT) closeSync(descriptor);
  }
}

let scratch: Buffer | undefined;

function readPiece(descriptor: number): Uint8Array {
  scratch ??= Buffer.allocUnsafe(CHUNK_BYTES);
  for (;;) {
    try {
      return Buffer.from(scratch.subarray(0, readSync(descriptor, scratch)));
    } catch (error) {
      // An inherited pipe may be non-blocking.
      if (errorCode(error) !== "EAGAIN") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
    }
  }
}

function attempt<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw new FileError(reasonOf(error));
  }
}
