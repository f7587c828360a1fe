import { existsSync } from "node:fs";
import { join } from "node:path";
import { projectRoot } from "./cli.js";

/** Public data and reference policies lie beside the checkout, since they are not ours to ship. */
export const sharedPath = (...parts: string[]) => join(projectRoot, "../shared", ...parts);

export const hasShared = existsSync(sharedPath("data"));
if (!hasShared) console.warn("../shared is absent: skipping the tests on public data.");
