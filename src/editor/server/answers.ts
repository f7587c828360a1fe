// Hover, inlay hints, quick fixes and formatting: each joins the pure parts of the editor to the open documents.
import {
  CodeActionKind,
  type CodeAction,
  type Hover,
  type InlayHint,
  type Range,
  type TextDocumentPositionParams,
  type TextEdit,
} from "vscode-languageserver/node";
import { Diagnostics } from "../../diagnostics/diagnostic.js";
import { wholeSpan } from "../../formats/text.js";
import type { Finding } from "../findings.js";
import { declarationHover, keywordHover } from "../hover.js";
import { offsetAt, rangeOf, touches, type Site } from "../positions.js";
import { pathOf } from "./documents.js";
import { diagnosticOf } from "./publisher.js";
import { mentionUnder } from "./symbols.js";
import type { Project, Workspace } from "./workspace.js";

export function hover(workspace: Workspace, at: TextDocumentPositionParams): Hover | null {
  const { textDocument, position } = at;
  const source = workspace.documents.source(textDocument.uri);
  if (!source) return null;
  const mention = mentionUnder(workspace, at);
  const naming = mention?.projects
    .flatMap(({ analysis }) => analysis.namings)
    .find(({ value }) => value === mention.name);
  const placed =
    mention?.projects.flatMap(({ insights }) => insights).filter(({ placement }) => placement === mention.name) ?? [];
  const around = within(workspace, textDocument.uri, { start: position, end: position }, ({ insights }) => insights);
  const parts = [
    naming ? declarationHover(naming) : keywordHover(source, offsetAt(source, position)),
    ...new Set(
      [...placed, ...around].map(({ text, placement }) => `${placement ? "Chosen" : "This rule"}: \`${text}\``),
    ),
  ].filter((part) => part !== undefined);
  return parts.length > 0 ? { contents: { kind: "markdown", value: parts.join("\n\n") } } : null;
}

export function inlayHints(workspace: Workspace, uri: string, range: Range): InlayHint[] {
  return within(workspace, uri, range, ({ insights }) => insights)
    .filter(({ placement }) => placement)
    .map((insight) => ({ position: insight.range.end, label: insight.text, paddingLeft: true }));
}

export function quickFixes(workspace: Workspace, uri: string, range: Range): CodeAction[] {
  const { documents } = workspace;
  const actions = within(workspace, uri, range, ({ findings }) => findings).flatMap((finding): CodeAction[] => {
    const fixes = [finding.fix, finding.severity === "error" ? undefined : silencing(finding)];
    return fixes
      .filter((fix) => fix !== undefined)
      .map(({ title, path, range: at, replacement }) => ({
        title,
        kind: CodeActionKind.QuickFix,
        diagnostics: [diagnosticOf(finding, documents)],
        edit: { changes: { [documents.uriOf(path)]: [{ range: at, newText: replacement }] } },
      }));
  });
  return [...new Map(actions.map((action) => [JSON.stringify(action.edit), action])).values()];
}

function silencing({ code, path, range }: Finding): Finding["fix"] {
  const above = { line: range.start.line, character: 0 };
  return {
    title: `Ignore ${code} here`,
    path,
    range: { start: above, end: above },
    replacement: `# ofcc-ignore ${code}\n`,
  };
}

export async function formatting(workspace: Workspace, uri: string, lineEnd: string): Promise<TextEdit[]> {
  const source = workspace.documents.source(uri);
  if (!source) return [];
  const { formatPolicy } = await import("../format.js");
  const formatted = await formatPolicy(source, new Diagnostics());
  if (formatted === undefined || formatted === source.text) return [];
  return [{ range: rangeOf(wholeSpan(source)), newText: formatted.replaceAll("\n", lineEnd) }];
}

function within<T extends Site>(
  workspace: Workspace,
  uri: string,
  range: Range,
  pick: (project: Project) => readonly T[],
): T[] {
  const { documents } = workspace;
  const here = documents.identity(pathOf(uri));
  const sites = workspace.projectsOf(pathOf(uri)).flatMap(pick);
  return sites.filter((site) => touches(site.range, range) && documents.identity(site.path) === here);
}
