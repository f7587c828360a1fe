import { closeSync, openSync, readdirSync, readSync, realpathSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { FileError, type Files } from "../formats/files.js";
import { errorCode, reasonOf } from "./system-error.js";

const STANDARD_INPUT = "-";
const CHUNK_BYTES = 1 << 18;
const MOST_MEBIBYTES = 256;

/** The real file system. The path `-` is standard input, and pipes and devices count as files. */
export const diskFiles: Files = {
  kind(path) {
    if (path === STANDARD_INPUT) return "file";
    try {
      return statSync(path).isDirectory() ? "folder" : "file";
    } catch (error) {
      // Reading it will give the true reason, which is not that it is absent.
      return errorCode(error) === "EACCES" ? "file" : undefined;
    }
  },

  read(path) {
    if (path !== STANDARD_INPUT) refuseHuge(attempt(() => statSync(path).size));
    const pieces: Uint8Array[] = [];
    let bytes = 0;
    for (const piece of chunks(path)) {
      refuseHuge((bytes += piece.length));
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

const scratch = Buffer.allocUnsafe(CHUNK_BYTES);

function readPiece(descriptor: number): Uint8Array {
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

function refuseHuge(bytes: number): void {
  if (bytes > MOST_MEBIBYTES * 2 ** 20) {
    throw new FileError(`it is larger than ${MOST_MEBIBYTES} MiB, the limit for a file that is read whole`);
  }
}

function attempt<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw new FileError(reasonOf(error));
  }
}
