// Data goes one way: a stage may import only the stages before it.
const stages = ["support", "diagnostics", "formats", "syntax", "model", "placement", "openflow", "pipeline"];
const edge = "^src/(cli|host|lab|deploy)/";

module.exports = {
  forbidden: [
    {
      name: "no-cycles",
      severity: "error",
      from: {},
      to: { circular: true, viaOnly: { dependencyTypesNot: ["type-only"] } },
    },
    ...stages.map((stage, index) => ({
      name: `${stage}-never-reaches-forward`,
      severity: "error",
      from: { path: `^src/${stage}/` },
      to: { path: "^src/", pathNot: `^src/(${stages.slice(0, index + 1).join("|")})/` },
    })),
    {
      name: "core-has-no-io",
      comment: "Only the edge touches a disk, clock, network or process.",
      severity: "error",
      from: { path: "^src/", pathNot: [edge, "^src/editor/server/", "\\.worker\\.ts$"] },
      to: {
        path: [
          edge,
          "^(node:)?(fs|os|net|tls|https?|dgram|dns|child_process|worker_threads|process|perf_hooks|timers)($|/)",
        ],
      },
    },
  ],
  options: {
    doNotFollow: { path: "node_modules" },
    tsPreCompilationDeps: true,
    tsConfig: { fileName: "tsconfig.json" },
  },
};
