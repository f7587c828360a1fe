import { sep } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { Diagnostics } from "../../diagnostics/diagnostic.js";
import type { SourceFile } from "../../diagnostics/source.js";
import type { Files } from "../../formats/files.js";
import { decodeText } from "../../formats/text.js";
import { diskFiles } from "../../host/disk-files.js";
import { remember } from "../../support/maps.js";
import { bufferedFiles } from "../buffered-files.js";

/** A buffer that is no file, such as an untitled one, gets a path in a folder that does not exist. */
export function pathOf(uri: string): string {
  try {
    return fileURLToPath(uri).replaceAll(sep, "/");
  } catch {
    return `/.ofcc-unsaved/${encodeURIComponent(uri)}`;
  }
}

/** The open buffers, and the way between the editor's URIs and the compiler's paths. */
export class Documents {
  /** By identity, so that a file reached through a link is still its buffer. */
  readonly buffers = new Map<string, string>();
  private readonly uris = new Map<string, string>();
  private readonly identities = new Map<string, string>();
  readonly disk: Files = { ...diskFiles, identity: (path) => this.identity(path) };
  readonly files = bufferedFiles(this.disk, this.buffers);

  get paths(): string[] {
    return [...this.uris.values()].map(pathOf);
  }

  identity(path: string): string {
    return remember(this.identities, path, () => diskFiles.identity(path));
  }

  set(uri: string, text: string): void {
    this.buffers.set(this.identity(pathOf(uri)), text);
    this.uris.set(this.identity(pathOf(uri)), uri);
  }

  close(uri: string): void {
    this.buffers.delete(this.identity(pathOf(uri)));
    this.uris.delete(this.identity(pathOf(uri)));
  }

  uriOf(path: string): string {
    return this.uris.get(this.identity(path)) ?? pathToFileURL(path).href;
  }

  /** As the compiler reads it. Undefined if it is not open, or is not text. */
  source(uri: string): SourceFile | undefined {
    const text = this.buffers.get(this.identity(pathOf(uri)));
    return text === undefined ? undefined : new Diagnostics().catching(() => decodeText(text, pathOf(uri)));
  }
}
