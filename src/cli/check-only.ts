// The entry of dist/check-only.cjs. See main.ts.
import { runProgram } from "./program.js";

runProgram({ check: () => import("./commands/check.js") });
