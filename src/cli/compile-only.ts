// The entry of dist/compile-only.cjs. See main.ts.
import { runProgram } from "./program.js";

runProgram({ compile: () => import("./commands/compile.js") });
