// The settings that OpenFlow does not show. They are in the switch database, so only local bridges can be checked.
import type { Diagnostics } from "../../diagnostics/diagnostic.js";
import type { SwitchIntent } from "../intent.js";
import { vsctl, type ToolOptions } from "./tools.js";

export interface LocalDatabase {
  readonly vlanLimit: string;
  readonly failModes: ReadonlyMap<string, unknown>;
  readonly interfaces: ReadonlyMap<string, { readonly type: string; readonly mtu: unknown }>;
}

export async function readDatabase(options: ToolOptions): Promise<LocalDatabase | undefined> {
  const text = await vsctl(options, [
    "--format=json",
    ...["--", "--columns=other_config", "list", "Open_vSwitch"],
    ...["--", "--columns=name,fail_mode", "list", "Bridge"],
    ...["--", "--columns=name,type,mtu", "list", "Interface"],
  ]);
  if (text === undefined) return undefined;
  const [root, bridges, interfaces] = text
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line).data);
  return {
    vlanLimit: new Map<string, string>(root[0]?.[0][1]).get("vlan-limit") ?? "1",
    failModes: new Map(bridges),
    interfaces: new Map(interfaces.map(([name, type, mtu]: string[]) => [name, { type, mtu }])),
  };
}

/** `portNames` gives the interface at each port number. */
export function checkSettings(
  at: SwitchIntent,
  bridge: string,
  portNames: ReadonlyMap<number, string>,
  database: LocalDatabase,
  diagnostics: Diagnostics,
): void {
  const report = (code: "switch-setting" | "switch-port", message: string): void =>
    diagnostics.report(code, at.span, `switch ${at.name} ${message}`, {
      hint: `run ovs/${at.name}.setup.sh, which \`ofcc compile\` writes`,
    });
  if (!at.needs || !database.failModes.has(bridge)) return;
  if (at.needs.failSecure && database.failModes.get(bridge) !== "secure") {
    report("switch-setting", "needs fail_mode=secure, or it may fall back to plain switching");
  }
  if (at.needs.doubleTags && database.vlanLimit === "1") {
    report("switch-setting", "needs other_config:vlan-limit=2 for the two tags of a tunnel");
  }
  for (const { port, holds, type, mtu } of at.needs.ports) {
    const found = database.interfaces.get(portNames.get(port) ?? "");
    if (!found) continue;
    if (type !== undefined && found.type !== type)
      report("switch-port", `needs a ${type} port at ${port}, for ${holds}`);
    if (mtu !== undefined && typeof found.mtu === "number" && found.mtu > 0 && found.mtu < mtu) {
      report("switch-port", `has an MTU of ${found.mtu} at port ${port}, and ${holds} needs ${mtu}`);
    }
  }
}
