import { DiagnosticSeverity, type Connection, type Diagnostic } from "vscode-languageserver/node";
import { remember } from "../../support/maps.js";
import type { Finding } from "../findings.js";
import type { Documents } from "./documents.js";
import type { Project } from "./workspace.js";

const SEVERITIES = {
  error: DiagnosticSeverity.Error,
  warning: DiagnosticSeverity.Warning,
  note: DiagnosticSeverity.Information,
};

export function diagnosticOf({ range, code, severity, message, related }: Finding, documents: Documents): Diagnostic {
  const relatedInformation = related.map((other) => ({
    location: { uri: documents.uriOf(other.path), range: other.range },
    message: other.message,
  }));
  return { range, code, severity: SEVERITIES[severity], source: "ofcc", message, relatedInformation };
}

/** Sends each file's diagnostics, and clears those of files that no longer have any. */
export class Publisher {
  private marked: string[] = [];

  constructor(
    private readonly connection: Connection,
    private readonly documents: Documents,
    private readonly versionOf: (uri: string) => number | undefined,
  ) {}

  publish(projects: readonly Project[]): void {
    const { documents } = this;
    const uris = [...this.marked, ...documents.paths.map((path) => documents.uriOf(path))];
    const byUri = new Map(uris.map((uri) => [uri, new Map<string, Diagnostic>()]));
    for (const finding of projects.flatMap(({ findings }) => findings)) {
      // Two policies that share a file find the same errors in it.
      const key = JSON.stringify([finding.range, finding.message]);
      remember(byUri, documents.uriOf(finding.path), () => new Map<string, Diagnostic>()).set(
        key,
        diagnosticOf(finding, documents),
      );
    }
    this.marked = [...byUri].filter(([, found]) => found.size > 0).map(([uri]) => uri);
    for (const [uri, found] of byUri) {
      void this.connection.sendDiagnostics({ uri, version: this.versionOf(uri), diagnostics: [...found.values()] });
    }
  }
}
