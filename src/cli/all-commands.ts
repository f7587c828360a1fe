import { runProgram } from "./program.js";

// In the order of `ofcc --help`.
runProgram({
  init: () => import("./commands/init.js"),
  compile: () => import("./commands/compile.js"),
  check: () => import("./commands/check.js"),
  fmt: () => import("./commands/fmt.js"),
  trace: () => import("./commands/trace.js"),
  test: () => import("./commands/test.js"),
  annotate: () => import("./commands/annotate.js"),
  explain: () => import("./commands/explain.js"),
  place: () => import("./commands/place.js"),
  relocate: () => import("./commands/relocate.js"),
  admit: () => import("./commands/admit.js"),
  usage: () => import("./commands/usage.js"),
  import: () => import("./commands/import.js"),
  diff: () => import("./commands/diff.js"),
  plan: () => import("./commands/plan.js"),
  apply: () => import("./commands/apply.js"),
  destroy: () => import("./commands/destroy.js"),
  simulate: () => import("./commands/simulate.js"),
  graph: () => import("./commands/graph.js"),
  lab: () => import("./commands/lab.js"),
  lsp: () => import("./commands/lsp.js"),
});
