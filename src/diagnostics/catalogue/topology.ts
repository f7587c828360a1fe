import type { CatalogueSection } from "../entry.js";

export const topologyCodes = {
  "unknown-topology-format": {
    severity: "error",
    summary: "A file is in none of the topology formats that ofcc reads.",
    explanation:
      "The format is told from the content, never from the file's name. ofcc reads GraphML, GML, SNDlib (text and " +
      "XML), Rocketfuel latencies, OR-Library pmed and pmedcap, Faucet and containerlab YAML, Ryu's topology JSON, " +
      "and tables of links or of access-point positions. A table needs a header, such as `from,to,delay` or `ap,x,y`.",
  },
  "malformed-topology": {
    severity: "error",
    summary: "A topology file is cut short, or breaks the rules of its format.",
    explanation:
      "Nothing is imported from such a file, since a missing link would change every path. Mend the line that the " +
      "message shows, or export the file again.",
  },
  "topology-too-large": {
    severity: "error",
    summary: "A topology file is past a limit on nodes, links, nesting or expansion.",
    explanation:
      "The message names the limit. XML entities are never expanded, and YAML aliases only up to a bound, because a " +
      "few lines of either can stand for gigabytes. Write the values out, or import a part of the network.",
  },
} as const satisfies CatalogueSection;
