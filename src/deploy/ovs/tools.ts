// Runs ovs-ofctl and ovs-vsctl, with no shell between, and turns their failures into errors that say what to do.
import { Refusal } from "../../diagnostics/diagnostic.js";
import { SwitchError } from "../driver.js";
import { launch } from "./launcher.js";
import { MOST_ERROR_BYTES, type Outcome } from "./run.js";

export interface ToolOptions {
  readonly timeoutSeconds: number;
  /** PEM files, for `ssl:` targets. */
  readonly privateKey?: string;
  readonly certificate?: string;
  readonly caCert?: string;
}

const SLOWEST_INPUT_BYTES_PER_SECOND = 200_000;

export async function ofctl(
  options: ToolOptions,
  command: string,
  target: string,
  { argument, input }: { argument?: string; input?: string } = {},
): Promise<string> {
  const keys = { "private-key": options.privateKey, certificate: options.certificate, "ca-cert": options.caCert };
  const flags = Object.entries(keys).flatMap(([flag, file]) => (file === undefined ? [] : [`--${flag}=${file}`]));
  if (target.startsWith("ssl:") && flags.length < 3) {
    const hint = "pass --private-key, --certificate and --ca-cert";
    throw new SwitchError("switch-unreachable", `is at ${target}, which needs keys`, hint);
  }
  const words = ["-O", "OpenFlow13", "--no-names", "--no-stats", "--color=never", ...flags, "--", command, target];
  const seconds = options.timeoutSeconds + Math.floor((input?.length ?? 0) / SLOWEST_INPUT_BYTES_PER_SECOND);
  const outcome = await run("ovs-ofctl", argument === undefined ? words : [...words, argument], seconds, input);
  // An error that the switch sent is a failure, whatever the exit status.
  const wasRefused = /^(OFPT_ERROR|Error [A-Z]+_)/m.test(`${outcome.stdout.slice(0, 200)}\n${outcome.stderr}`);
  if (outcome.succeeded && !wasRefused) return outcome.stdout;
  throw explain(outcome, target, seconds);
}

/** Undefined where this machine's switch database cannot be read. */
export async function vsctl(options: ToolOptions, words: readonly string[]): Promise<string | undefined> {
  const outcome = await run("ovs-vsctl", words, options.timeoutSeconds).catch(() => undefined);
  return outcome?.succeeded ? outcome.stdout : undefined;
}

function explain({ timedOut, stdout, stderr }: Outcome, target: string, seconds: number): SwitchError {
  const said = `${stderr}\n${stdout.slice(0, MOST_ERROR_BYTES)}`;
  const refusal = /\b(OFP[A-Z]{3,}|NX[A-Z]{3,})_(?!ERROR)[A-Z_]+\b/.exec(
    /(?:Error|OFPT_ERROR) .*/.exec(said)?.[0] ?? "",
  );
  if (timedOut) {
    const hint = "check that it is running, or allow it longer with --timeout";
    return new SwitchError("switch-unreachable", `did not answer at ${target} within ${seconds} s`, hint);
  }
  if (said.includes("version negotiation failed")) {
    const hint = "run the switch's setup.sh, or `ovs-vsctl add Bridge BRIDGE protocols OpenFlow13`";
    return new SwitchError("wrong-protocol", "does not speak OpenFlow 1.3", hint);
  }
  if (refusal) {
    const about = / (?:ADD|DEL_STRICT|DEL) .*|group_id=.*/.exec(said)?.[0].trim().slice(0, 300);
    const hint = refusal[0].endsWith("TABLE_FULL")
      ? "a table is full: raise its flow_limit, or give the switch a `capacity` so that the policy is made to fit"
      : "the switch's log says more; one that is not Open vSwitch may need `extensions none` and --driver ryu";
    return new SwitchError("switch-refused", `refused a change with ${refusal[0]}${about ? `: ${about}` : ""}`, hint);
  }
  const reason = /^ovs-ofctl: (.*)/m.exec(stderr)?.[1] ?? "";
  if (reason.startsWith("-:")) {
    return new SwitchError("switch-refused", `was not changed, since ovs-ofctl says ${reason}`, "upgrade Open vSwitch");
  }
  const hint = "check that it is running, that its `bridge` or `connect` is right, and that you may open its socket";
  return new SwitchError(
    "switch-unreachable",
    `cannot be reached at ${target}: ${reason || "ovs-ofctl was killed"}`,
    hint,
  );
}

async function run(program: string, words: readonly string[], seconds: number, input?: string): Promise<Outcome> {
  const outcome = await launch({ program, words, seconds, input });
  if (outcome.obstacle === undefined) return outcome;
  const hint = "install Open vSwitch's tools (openvswitch-common on Debian), or use --driver ryu";
  throw new Refusal("no-ovs-tools", undefined, `cannot run ${program}: ${outcome.obstacle}`, { hint });
}
