import { readText } from "../text.js";
import type { Files } from "../files.js";
import { readPmed, readPmedcap } from "./or-library.js";
import type { Topology } from "./topology.js";
import { linesOfWords } from "./words.js";

/** Reads a topology in any known format, told apart by content. Throws a `Refusal` that has the line at fault. */
export function readTopology(files: Files, path: string): Topology {
  const file = readText(files, path, path);
  return linesOfWords(file).next().value?.length === 2 ? readPmedcap(file) : readPmed(file);
}
