// The settings that OpenFlow does not show. They are in the switch database, so only local bridges can be checked.
import type { Diagnostics } from "../../diagnostics/diagnostic.js";
import type { SwitchIntent } from "../intent.js";
import { vsctl, type ToolOptions } from "./tools.js";

interface Interface {
  readonly type: string;
  readonly mtu: unknown;
}

export interface LocalDatabase {
  readonly vlanLimit: string;
  /** Interfaces are found by their port numbers, since OpenFlow cuts their names to 15 characters. */
  readonly bridges: ReadonlyMap<
    string,
    { readonly failMode: unknown; readonly ports: ReadonlyMap<unknown, Interface> }
  >;
}

type Uuid = ["uuid", string];
/** OVSDB writes a set of one as that element. */
type Uuids = Uuid | ["set", Uuid[]];

export async function readDatabase(options: ToolOptions): Promise<LocalDatabase | undefined> {
  const text = await vsctl(options, [
    "--format=json",
    ...["--", "--columns=other_config", "list", "Open_vSwitch"],
    ...["--", "--columns=name,fail_mode,ports", "list", "Bridge"],
    ...["--", "--columns=_uuid,interfaces", "list", "Port"],
    ...["--", "--columns=_uuid,ofport,type,mtu", "list", "Interface"],
  ]);
  if (text === undefined) return undefined;
  const [root, bridges, ports, interfaces] = text
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line).data) as [
    [["map", [string, string][]]][],
    [string, unknown, Uuids][],
    [Uuid, Uuids][],
    [Uuid, unknown, string, unknown][],
  ];
  const members = new Map(ports.map(([[, id], members]) => [id, idsOf(members)]));
  const numbered = new Map(interfaces.map(([[, id], number, type, mtu]) => [id, [number, { type, mtu }] as const]));
  const portsOf = (ports: Uuids): Map<unknown, Interface> =>
    new Map(idsOf(ports).flatMap((port) => members.get(port)!.map((id) => numbered.get(id)!)));
  return {
    vlanLimit: new Map(root[0]?.[0][1]).get("vlan-limit") ?? "1",
    bridges: new Map(bridges.map(([name, failMode, ports]) => [name, { failMode, ports: portsOf(ports) }])),
  };
}

function idsOf(value: Uuids): string[] {
  return value[0] === "uuid" ? [value[1]] : value[1].map(([, id]) => id);
}

export function checkSettings(at: SwitchIntent, name: string, database: LocalDatabase, diagnostics: Diagnostics): void {
  const report = (code: "switch-setting" | "switch-port", message: string): void =>
    diagnostics.report(code, at.span, `switch ${at.name} ${message}`, {
      hint: `Run ovs/${at.name}.setup.sh, which \`ofcc compile\` writes.`,
    });
  const bridge = database.bridges.get(name);
  if (!at.needs || !bridge) return;
  if (at.needs.failSecure && bridge.failMode !== "secure") {
    report("switch-setting", "needs fail_mode=secure, or it may fall back to plain switching");
  }
  if (at.needs.doubleTags && database.vlanLimit === "1") {
    report("switch-setting", "needs other_config:vlan-limit=2 for the two tags of a tunnel");
  }
  for (const { port, holds, type, mtu } of at.needs.ports) {
    const found = bridge.ports.get(port);
    if (!found) continue;
    if (type !== undefined && found.type !== type)
      report("switch-port", `needs a ${type} port at ${port}, for ${holds}`);
    if (mtu !== undefined && typeof found.mtu === "number" && found.mtu > 0 && found.mtu < mtu) {
      report("switch-port", `has an MTU of ${found.mtu} at port ${port}, and ${holds} needs ${mtu}`);
    }
  }
}
