// The text of ovs/SWITCH.flows, ovs/SWITCH.groups and ryu/SWITCH.json.
import { harmless } from "../diagnostics/render/harmless.js";
import { placeOf } from "../diagnostics/source.js";
import { jsonList } from "../formats/stored-json.js";
import type { Cause, Flow } from "../openflow/flow.js";
import { formatFlow, formatGroup } from "../openflow/ovs-text.js";
import { ryuFlow, ryuGroup, ryuNumber } from "../openflow/ryu-json.js";
import type { Program, SwitchProgram } from "../pipeline/program.js";

const MOST_REMEMBERED = 1 << 14;
const NO_DPID = '{"dpid":"0x0"';

/** Spells one program's switches. They share many Flow objects, which are spelled once. */
export class SwitchFiles {
  private readonly comment = recent((cause: Cause) => `# ${harmless(`${placeOf(cause.span)} ${cause.label}`)}\n`);
  private readonly flowText = recent(formatFlow);
  private readonly bodyAfterDpid = recent((flow: Flow) => JSON.stringify(ryuFlow(0n, flow)).slice(NO_DPID.length));

  constructor(private readonly program: Program) {}

  flows(at: SwitchProgram): string {
    let text = heading(at, "flows");
    if (at.groups.length > 0) text += "# Load the switch's groups first.\n";
    let [lastTable, lastComment] = [-1, ""];
    for (const flow of at.flows) {
      const comment = this.comment(flow.cause);
      if (flow.table !== lastTable) text += this.tableHeading(flow.table) + comment;
      else if (comment !== lastComment) text += comment;
      text += `${this.flowText(flow)}\n`;
      lastTable = flow.table;
      lastComment = comment;
    }
    return text;
  }

  groups(at: SwitchProgram): string {
    const lines = at.groups.map((group) => `${this.comment(group.cause)}${formatGroup(group)}\n`);
    return `${heading(at, "groups")}\n${lines.join("")}`;
  }

  ryu({ switch: { dpid }, flows, groups }: SwitchProgram): string {
    const opening = `{"dpid":"${ryuNumber(dpid)}"`;
    const groupList = jsonList(groups.map((group) => JSON.stringify(ryuGroup(dpid, group))));
    const flowList = jsonList(flows.map((flow) => opening + this.bodyAfterDpid(flow)));
    return `{\n  "dpid": "${ryuNumber(dpid)}",\n  "groups": ${groupList},\n  "flows": ${flowList}\n}\n`;
  }

  private tableHeading(table: number): string {
    const name = this.program.tableNames.get(table);
    return `\n# Table ${table}${name ? `: ${name}` : ""}\n`;
  }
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
