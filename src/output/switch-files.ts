// The text of ovs/SWITCH.flows, ovs/SWITCH.groups and ryu/SWITCH.json.
import { harmless } from "../diagnostics/render/harmless.js";
import { placeOf } from "../diagnostics/source.js";
import { jsonList } from "../formats/stored-json.js";
import type { Cause, Flow } from "../openflow/flow.js";
import { formatFlow, formatGroup } from "../openflow/ovs-text.js";
import { ryuFlow, ryuGroup, ryuNumber } from "../openflow/ryu-json.js";
import type { Program, SwitchProgram } from "../pipeline/program.js";
import { LongText } from "../support/long-text.js";

const MOST_REMEMBERED = 1 << 14;
const NO_DPID = '{"dpid":"0x0"';

/** Spells one program's switches. They share many Flow objects, which are spelled once. */
export class SwitchFiles {
  private readonly comment: (cause: Cause) => string;
  private readonly flowText: (flow: Flow) => string;
  private readonly bodyAfterDpid: (flow: Flow) => string;

  constructor(private readonly program: Program) {
    const shared: typeof recent = program.switches.length > 1 ? recent : (spell) => spell;
    this.comment = shared((cause) => `# ${harmless(`${placeOf(cause.span)} ${cause.label}`)}\n`);
    this.flowText = shared(formatFlow);
    this.bodyAfterDpid = shared((flow) => JSON.stringify(ryuFlow(0n, flow)).slice(NO_DPID.length));
  }

  flows(at: SwitchProgram): string {
    const text = new LongText();
    text.add(heading(at, "flows"));
    if (at.groups.length > 0) text.add("# Load the switch's groups first.\n");
    let last: Flow | undefined;
    for (const flow of at.flows) {
      const opensTable = flow.table !== last?.table;
      if (opensTable) text.add(this.tableHeading(flow.table));
      if (opensTable || !readAlike(flow.cause, last!.cause)) text.add(this.comment(flow.cause));
      text.add(`${this.flowText(flow)}\n`);
      last = flow;
    }
    return text.toString();
  }

  groups(at: SwitchProgram): string {
    const lines = at.groups.map((group) => `${this.comment(group.cause)}${formatGroup(group)}\n`);
    return `${heading(at, "groups")}\n${lines.join("")}`;
  }

  ryu({ switch: { dpid }, flows, groups }: SwitchProgram): string {
    const opening = `{"dpid":"${ryuNumber(dpid)}"`;
    const groupList = jsonList(groups, (group) => JSON.stringify(ryuGroup(dpid, group)));
    const flowList = jsonList(flows, (flow) => opening + this.bodyAfterDpid(flow));
    return `{\n  "dpid": "${ryuNumber(dpid)}",\n  "groups": ${groupList},\n  "flows": ${flowList}\n}\n`;
  }

  private tableHeading(table: number): string {
    const name = this.program.tableNames.get(table);
    return `\n# Table ${table}${name ? `: ${name}` : ""}\n`;
  }
}

function readAlike(a: Cause, b: Cause): boolean {
  return a === b || (a.label === b.label && placeOf(a.span) === placeOf(b.span));
}

function heading({ switch: at }: SwitchProgram, what: "flows" | "groups"): string {
  return `# Written by ofcc: the ${what} of switch ${at.name}, for \`ovs-ofctl -O OpenFlow13 add-${what}\`.\n`;
}

/** Remembers results, and forgets them all now and then, so that memory does not grow with the network. */
function recent<Key>(spell: (key: Key) => string): (key: Key) => string {
  const known = new Map<Key, string>();
  return (key) => {
    let text = known.get(key);
    if (text === undefined) {
      if (known.size === MOST_REMEMBERED) known.clear();
      known.set(key, (text = spell(key)));
    }
    return text;
  };
}
