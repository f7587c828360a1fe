import { LanguageClient, TransportKind } from "vscode-languageclient/node";

let client;

export function activate(context) {
  const server = { module: context.asAbsolutePath("dist/server.js"), transport: TransportKind.stdio };
  const documentSelector = ["file", "untitled"].map((scheme) => ({ scheme, language: "ofc" }));
  client = new LanguageClient("ofcc", server, { documentSelector });
  return client.start();
}

export function deactivate() {
  return client?.stop();
}
