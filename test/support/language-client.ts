import { spawn } from "node:child_process";
import { EventEmitter, once } from "node:events";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { onTestFinished } from "vitest";
import {
  createProtocolConnection,
  StreamMessageReader,
  StreamMessageWriter,
  type Diagnostic,
} from "vscode-languageserver/node";
import { ofccPath, scratch } from "./cli.js";

/** The real server, over its standard input and output, in a folder that holds these files. */
export async function startServer(files: Record<string, string> = {}, command = [ofccPath, "lsp", "--stdio"]) {
  const folder = scratch(files);
  const child = spawn(process.execPath, command, { stdio: ["pipe", "pipe", "inherit"] });
  const connection = createProtocolConnection(
    new StreamMessageReader(child.stdout),
    new StreamMessageWriter(child.stdin),
  );
  onTestFinished(() => void child.kill());
  const uri = (name: string) => (name.includes(":") ? name : pathToFileURL(join(folder, name)).href);
  const published = new Map<string, { version?: number; diagnostics: Diagnostic[] }>();
  const versions = new Map<string, number>();
  const complaints: string[] = [];
  const events = new EventEmitter();
  connection.onNotification("textDocument/publishDiagnostics", (sent) =>
    events.emit("news", published.set(sent.uri, sent)),
  );
  connection.onNotification("window/showMessage", ({ message }) => complaints.push(message));
  connection.listen();
  await connection.sendRequest("initialize", { processId: null, rootUri: uri("."), capabilities: {} });
  await connection.sendNotification("initialized", {});

  return {
    uri,
    complaints,
    /** Opens the file, or replaces its text. Nothing is saved. */
    async type(name: string, text: string) {
      const version = (versions.get(name) ?? 0) + 1;
      versions.set(name, version);
      const textDocument = { uri: uri(name), version, languageId: "ofc", text };
      await connection.sendNotification(version > 1 ? "textDocument/didChange" : "textDocument/didOpen", {
        textDocument,
        contentChanges: [{ text }],
      });
    },
    close(name: string) {
      versions.delete(name);
      return connection.sendNotification("textDocument/didClose", { textDocument: { uri: uri(name) } });
    },
    // eslint-disable-next-line @typescript-eslint/no-explicit-any
    ask(method: string, name: string, more: object = {}): Promise<any> {
      return connection.sendRequest(`textDocument/${method}`, { textDocument: { uri: uri(name) }, ...more });
    },
    /** Waits until the diagnostics of the file's present text are as wanted. */
    async diagnostics(name: string, wanted: (found: Diagnostic[]) => boolean = () => true) {
      for (; ; await once(events, "news")) {
        const last = published.get(uri(name));
        if (last && last.version === versions.get(name) && wanted(last.diagnostics)) return last.diagnostics;
      }
    },
    async stop() {
      await connection.sendRequest("shutdown");
      const exited = once(child, "exit");
      await connection.sendNotification("exit");
      return (await exited)[0];
    },
  };
}

/** The position of the last `marker` in a text, plus some characters. */
export function positionOf(text: string, marker: string, plus = 0) {
  const lines = text.slice(0, text.lastIndexOf(marker) + plus).split("\n");
  return { line: lines.length - 1, character: lines.at(-1)!.length };
}
