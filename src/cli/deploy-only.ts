// The entry of dist/deploy-only.cjs. See main.ts.
import { runProgram } from "./program.js";

runProgram({
  plan: () => import("./commands/plan.js"),
  apply: () => import("./commands/apply.js"),
  destroy: () => import("./commands/destroy.js"),
});
