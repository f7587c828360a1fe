// A policy's network in real OVS, with `ofcc plan` and `apply` pointed at it, directly or through real Ryu.
import { spawn, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { readDumpedFlow } from "../../src/openflow/dump.js";
import { formatFlow, formatGroup } from "../../src/openflow/ovs-text.js";
import { LEARNED_BIT, ownsCookie, ownsGroup } from "../../src/openflow/ownership.js";
import { ofccPath, scratch } from "./cli.js";
import { compileText } from "./compile.js";
import type { OvsDaemon } from "./ovs-daemon.js";
import { buildNetwork, type NetworkOptions, type OvsNetwork } from "./ovs.js";
import type { Ryu } from "./ryu.js";

export const DRIVERS = ["ovs", "ryu"] as const;
const OWNER = 0x0fcc;

/** A gateway switch with two access switches in a triangle, a cache on each, and whatever is added. */
export const triangle = (more = "steer web -> c1 else c2 else origin") => `
switch core { dpid 0xfedcba9876543211 }
switch ap1 { dpid 0x11 }
switch ap2 { dpid 0x12 }
link core:1 -- ap1:1
link core:2 -- ap2:1
link ap1:3 -- ap2:3
gateway internet { at core:10; mac 02:00:00:00:00:01; ip 10.0.0.1 }
cache c0 { at core:20; mac 02:00:00:00:01:00; ip 10.0.1.10; port 3129; engine none }
cache c1 { at ap1:20; mac 02:00:00:00:01:01; ip 10.0.1.11; port 3129; engine none }
cache c2 { at ap2:20; mac 02:00:00:00:01:02; ip 10.0.1.12; port 3129; engine none }
traffic web { tcp 80 }
${more}
`;

export class Site {
  readonly folder = scratch();
  /** The command that is running, or ran last. */
  child!: ChildProcess;
  env: NodeJS.ProcessEnv;
  flags: string[];
  private text = "";
  private files: Record<string, string> = {};

  constructor(
    readonly network: OvsNetwork,
    ryu: Ryu | undefined,
  ) {
    this.env = network.ovs.env;
    this.flags = ryu ? ["--driver", "ryu", "--ryu", ryu.url] : [];
  }

  write(text: string, files: Record<string, string> = {}) {
    [this.text, this.files] = [text, files];
    for (const [name, content] of Object.entries({ ...files, "policy.ofc": text })) {
      writeFileSync(join(this.folder, name), content);
    }
  }

  async run(command: string, ...args: string[]) {
    this.child = spawn(process.execPath, [ofccPath, command, ...this.flags, ...args], {
      cwd: this.folder,
      env: this.env,
      stdio: ["ignore", "pipe", "pipe"],
    });
    const output = { stdout: "", stderr: "" };
    this.child.stdout!.on("data", (text) => (output.stdout += text));
    this.child.stderr!.on("data", (text) => (output.stderr += text));
    const [status] = await once(this.child, "close");
    return { status: status as number | null, ...output };
  }

  plan(...args: string[]) {
    return this.run("plan", "policy.ofc", "--detailed-exitcode", ...args);
  }

  tryApply(...args: string[]) {
    return this.run("apply", "policy.ofc", "--yes", ...args);
  }

  /** Applies the policy as last written, and expects the switches to hold exactly what it compiles to. */
  async apply(...args: string[]) {
    const result = await this.tryApply(...args);
    expect(result.status, result.stderr).toBe(0);
    for (const { switch: at, flows, groups } of compileText(this.text, this.files).program.switches) {
      expect(this.ours(at.name)).toEqual([...flows.map(formatFlow), ...groups.map(formatGroup)].sort());
    }
    return result;
  }

  /** Our groups and static flows, spelled as they are compiled. */
  ours(name: string): string[] {
    const groups = this.network.dumpGroups(name).filter((line) => ownsGroup(OWNER, Number(/\d+/.exec(line))));
    const flows = this.dump(name, (cookie) => ownsCookie(OWNER, cookie) && !(cookie & LEARNED_BIT));
    return [...flows.map((line) => line.replace(/ n_(packets|bytes)=\d+,/g, "")), ...groups].sort();
  }

  learned(name: string): string[] {
    return this.dump(name, (cookie) => ownsCookie(OWNER, cookie) && (cookie & LEARNED_BIT) !== 0n);
  }

  /** Other owners' groups and flows, with the flows' counters. */
  foreign(name: string): string[] {
    const groups = this.network.dumpGroups(name).filter((line) => !ownsGroup(OWNER, Number(/\d+/.exec(line))));
    return [...this.dump(name, (cookie) => !ownsCookie(OWNER, cookie)), ...groups].sort();
  }

  everything() {
    return this.network.policy.switches.map(({ name }) => [this.ours(name), this.foreign(name)]);
  }

  private dump(name: string, takes: (cookie: bigint) => boolean) {
    return this.network
      .dumpFlows(name, { stats: true })
      .filter((line) => takes(readDumpedFlow(line)!.cookie))
      .map((line) => line.replace(/ duration=[^,]*,/, ""));
  }
}

/** Empty switches for this policy, which is written but not applied. */
export async function buildSite(ovs: OvsDaemon, ryu: Ryu | undefined, text: string, options?: NetworkOptions) {
  const { policy } = compileText(text);
  const site = new Site(await buildNetwork(ovs, policy, options), ryu);
  await ryu?.control(ovs, policy.switches);
  site.write(text);
  return site;
}
