import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll } from "vitest";
import { ofcc, ofccPath, projectRoot } from "./cli.js";

export interface Reply {
  readonly status: number;
  /** Every X-Cache value from the origin's side to the user's, such as "HIT from edge". Empty if none was passed. */
  readonly caches: string;
  readonly bytes: number;
  /** The body has the checksum that the origin gave it. */
  readonly intact: boolean;
}

// Prints each reply's headers, then its body's length and checksum.
const FETCH = `for url; do
  curl -sS --globoff --connect-timeout 30 --max-time 100 $options -D /run/headers$$ -o /run/body$$ "$url"
  cat /run/headers$$; echo "bytes: $(wc -c </run/body$$)"; echo "sum: $(sha256sum </run/body$$ | cut -c 1-64)"; echo @@
  : >/run/body$$
done`;

function parseReplies(output: string): Reply[] {
  return output
    .split("@@\n")
    .slice(0, -1)
    .map((text) => {
      const field = (name: string) => [...text.matchAll(new RegExp(`^${name}: (.*)`, "gim"))].map((found) => found[1]);
      return {
        status: Number(text.split(" ")[1]),
        caches: field("x-cache").join(", "),
        bytes: Number(field("bytes")[0]),
        intact: field("sum")[0] === field("x-sha256")[0],
      };
    });
}

/** A lab in a folder of its own, driven through the command as a user would. Its policy is `policy.ofc`. */
export class TestLab {
  folder = "";

  /** Runs ofcc in the lab's folder, and throws if it fails. */
  ofcc(...args: string[]): string {
    const { status, stdout, stderr } = ofcc(args, { cwd: this.folder });
    if (status !== 0) throw new Error(`ofcc ${args.join(" ")} ended with ${status}\n${stdout}${stderr}`);
    return stdout;
  }

  lab(verb: string, ...args: string[]): string {
    return this.ofcc("lab", verb, "policy.ofc", ...args);
  }

  /** In a host, or beside the switches if it is a switch's name. */
  shell(host: string, script: string, ...parameters: string[]): string {
    return this.lab("exec", host, "--", "sh", "-ec", script, "sh", ...parameters);
  }

  async inBackground(host: string, script: string, ...parameters: string[]): Promise<string> {
    const args = [ofccPath, "lab", "exec", "policy.ofc", host, "--", "sh", "-ec", script, "sh", ...parameters];
    const child = spawn(process.execPath, args, { cwd: this.folder });
    let output = "";
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (output += text));
    const [status] = await once(child, "close");
    if (status !== 0) throw new Error(`${script} ended with ${status}\n${output}`);
    return output;
  }

  fetch(host: string, urls: readonly string[], curlOptions = ""): Reply[] {
    return parseReplies(this.shell(host, `options='${curlOptions}'\n${FETCH}`, ...urls));
  }

  async fetchInBackground(host: string, url: string): Promise<Reply> {
    return parseReplies(await this.inBackground(host, `options=\n${FETCH}`, url))[0];
  }

  /** Who fetched this URL from a gateway's origin, in order. */
  originFetches(gateway: string, url: string): string[] {
    const lines = this.shell(gateway, "cat /run/origin.log").split("\n");
    return lines.filter((line) => line.endsWith(` ${url}`)).map((line) => line.split(" ")[0]);
  }

  write(name: string, text: string): void {
    writeFileSync(join(this.folder, name), text);
  }

  read(name: string): string {
    return readFileSync(join(this.folder, name), "utf8");
  }
}

/** A lab that is up for the tests of the enclosing file or suite. */
export function useLab(files: () => Record<string, string>, ...options: string[]): TestLab {
  const lab = new TestLab();
  beforeAll(() => {
    lab.folder = mkdtempSync(join(tmpdir(), "ofcc-"));
    for (const [name, text] of Object.entries(files())) lab.write(name, text);
    lab.lab("up", ...options);
  });
  afterAll(() => {
    lab.lab("down");
    rmSync(lab.folder, { recursive: true });
  });
  return lab;
}

export const example = (name: string) => readFileSync(join(projectRoot, "policies", name), "utf8");

/** A whole, correct body that came through these caches. */
export const through = (caches: string, bytes?: number) => ({
  status: 200,
  caches,
  intact: true,
  ...(bytes === undefined ? {} : { bytes }),
});
