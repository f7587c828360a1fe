import { lstatSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

/** The text of every plain file below a folder, by path. */
export function filesIn(folder: string): Record<string, string> {
  const paths = (readdirSync(folder, { recursive: true }) as string[]).sort();
  const plain = paths.filter((path) => lstatSync(join(folder, path)).isFile());
  return Object.fromEntries(plain.map((path) => [path, readFileSync(join(folder, path), "utf8")]));
}
