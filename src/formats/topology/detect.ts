// Tells a topology's format from its content alone.
import { Diagnostics, Refusal } from "../../diagnostics/diagnostic.js";
import type { SourceFile, Span } from "../../diagnostics/source.js";
import { ASSOCIATION_COLUMNS } from "../movement/stream.js";
import { hasHeader } from "../table-header.js";
import { LINK_COLUMNS, LOCATION_COLUMNS, POSITION_COLUMNS } from "./columns.js";
import { isNumber, linesOfWords, spanOf } from "./words.js";

export type Syntax =
  "xml" | "yaml" | "gml" | "sndlib" | "links" | "positions" | "locations" | "trace" | "pmed" | "pmedcap" | "rocketfuel";

export const FAUCET_KEYS = ["dps", "include", "include-optional", "vlans", "acls", "meters", "routers"];
const YAML_KEY = new RegExp(`^["']?(topology|${FAUCET_KEYS.join("|")})["']? *:`, "m");

export function syntaxOf(file: SourceFile): Syntax {
  const start = file.text.slice(0, 1 << 16);
  const opening = start.trimStart();
  if (opening[0] === "<") return "xml";
  if (/^(\[\s*([[{\]]|$)|\{)/.test(opening) || YAML_KEY.test(file.text)) return "yaml";
  if (opening.startsWith("?SNDlib") || /^NODES *\(/m.test(start)) return "sndlib";
  if (/^(?:[^#\n]{0,200}\s)?graph\s*\[/im.test(start)) return "gml";
  if (hasHeader(start, LINK_COLUMNS)) return "links";
  if (hasHeader(start, ASSOCIATION_COLUMNS)) return "trace";
  if (hasHeader(start, POSITION_COLUMNS)) return "positions";
  if (hasHeader(start, LOCATION_COLUMNS)) return "locations";

  const [words] = linesOfWords(file);
  const shape = words?.map(({ text }) => (isNumber(text) ? "n" : "w")).join("");
  if (shape === "nn") return "pmedcap";
  if (shape === "nnn") return "pmed";
  if (shape === "nw") return "trace";
  if (shape === "wwn" || shape === "nwn" || shape === "wnn") return "rocketfuel";
  throw unknownFormat(words ? spanOf(words) : { file, start: 0, end: 0 }, words ? undefined : "the file is empty");
}

/** Stricter than `syntaxOf`, which takes any XML or JSON and leaves the rest to the readers. */
export function isTopology(file: SourceFile): boolean {
  const syntax = new Diagnostics().catching(() => syntaxOf(file));
  if (syntax === "xml") return /<(\w+:)?(graphml|network)\b/.test(file.text);
  if (syntax !== "yaml") return syntax !== undefined;
  return YAML_KEY.test(file.text) || /"(dps|topology|hw_addr)"\s*:/.test(file.text);
}

export function unknownFormat(span: Span, message = "this is in no topology format that ofcc knows"): Refusal {
  return new Refusal("unknown-topology-format", span, message, {
    hint: "A table needs a header, such as from,to,delay or ap,x,y. `ofcc import --help` lists the other formats.",
  });
}
