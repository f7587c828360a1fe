import { unique } from "../../support/maps.js";
import { catalogue } from "../catalogue.js";
import type { Diagnostic } from "../diagnostic.js";
import type { Span } from "../source.js";
import { locationOf } from "./json.js";

/** SARIF 2.1.0, which code-scanning services read. */
export function renderSarif(found: readonly Diagnostic[], version: string): string {
  const codes = unique(found.map(({ code }) => code));
  const rules = codes.map((id) => ({
    id,
    shortDescription: plain(catalogue[id].summary),
    fullDescription: plain(catalogue[id].explanation),
    help: { ...plain(catalogue[id].explanation), markdown: plain(catalogue[id].explanation).text },
    defaultConfiguration: { level: catalogue[id].severity },
  }));
  const results = found.map(({ code, severity, message, hint, span, related, fix }) => ({
    ruleId: code,
    ruleIndex: codes.indexOf(code),
    level: severity,
    message: plain(hint ? `${message}\n${hint}` : message),
    locations: span && [{ physicalLocation: physical(span) }],
    relatedLocations: related?.map((other, id) => ({
      id,
      message: plain(other.message),
      physicalLocation: physical(other.span),
    })),
    fixes: fix && [{ description: plain(fix.title), artifactChanges: [change(fix.span, fix.replacement)] }],
  }));
  const run = { tool: { driver: { name: "ofcc", version, rules } }, columnKind: "utf16CodeUnits", results };
  const log = { $schema: "https://json.schemastore.org/sarif-2.1.0.json", version: "2.1.0", runs: [run] };
  return `${JSON.stringify(log, null, 2)}\n`;
}

/** Even in SARIF's plain text, `[words](target)` is a link, and a brace that is not doubled marks a placeholder. */
function plain(text: string): { text: string } {
  return { text: text.replace(/\[([^[\]]*)\](?=\()/g, "\\[$1\\]").replace(/[{}]/g, "$&$&") };
}

function physical(span: Span): { artifactLocation: object; region: object } {
  const { file, line, column, endLine, endColumn } = locationOf(span);
  const path = file.split("/").map(encodeURIComponent).join("/");
  return {
    artifactLocation: { uri: path.startsWith("/") ? `file://${path}` : path },
    region: { startLine: line, startColumn: column, endLine, endColumn },
  };
}

function change(span: Span, text: string): object {
  const { artifactLocation, region } = physical(span);
  return { artifactLocation, replacements: [{ deletedRegion: region, insertedContent: { text } }] };
}
