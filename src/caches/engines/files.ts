import type { Compilation } from "../../compilation.js";
import type { Diagnostics } from "../../diagnostics/diagnostic.js";
import type { Files } from "../../formats/files.js";
import type { Cache } from "../../model/policy.js";

export interface CacheFile {
  /** Inside `caches/CACHE/`. */
  readonly name: string;
  readonly text: string;
  readonly executable?: boolean;
}

/** The configuration of one cache's engine and host. */
export function cacheFiles(
  compilation: Compilation,
  cache: Cache,
  files: Files,
  diagnostics: Diagnostics,
): CacheFile[] {
  void [compilation, cache, files, diagnostics];
  return [];
}
