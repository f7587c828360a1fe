// Reads what `ovs-ofctl dump-flows` prints, in any release and under any OpenFlow version, with or without counters:
//
//    cookie=0x5, duration=3.1s, table=2, n_packets=0, n_bytes=0, send_flow_rem priority=9,in_port="a b" actions=drop
import { DEFAULT_PRIORITY } from "./ovs-text.js";

export interface DumpedFlow {
  readonly cookie: bigint;
  /** Text where the switch has named the table. */
  readonly table: number | string;
  readonly priority: number;
  /** As printed, without the priority. Empty where it takes every packet. */
  readonly match: string;
  /** As printed. */
  readonly actions: string;
  /** 0 means never. */
  readonly idleSeconds: number;
  readonly hardSeconds: number;
  /** Such as `send_flow_rem`. */
  readonly flags: readonly string[];
  readonly packets?: number;
  readonly bytes?: number;
}

const FLAGS = new Set(["send_flow_rem", "check_overlap", "reset_counts", "no_packet_counts", "no_byte_counts"]);
const IGNORED = new Set(["duration", "idle_age", "hard_age", "importance"]);
const COUNTS = {
  priority: "priority",
  idle_timeout: "idleSeconds",
  hard_timeout: "hardSeconds",
  n_packets: "packets",
  n_bytes: "bytes",
} as const;

/** Undefined for a line that is no flow: a reply's header, a comment, a blank or a damaged line. */
export function readDumpedFlow(line: string): DumpedFlow | undefined {
  const flow = {
    cookie: 0n,
    table: 0 as number | string,
    priority: DEFAULT_PRIORITY,
    match: "",
    actions: "",
    idleSeconds: 0,
    hardSeconds: 0,
    flags: [] as string[],
    packets: undefined as number | undefined,
    bytes: undefined as number | undefined,
  };
  for (let start = 0, end: number; start < line.length; start = end + 1) {
    if (line.startsWith("actions=", start)) {
      flow.actions = line.slice(start + "actions=".length).trim();
      return flow;
    }
    end = endOfWord(line, start);
    if (end === start) continue;
    const word = line.slice(start, end);
    if (word[0] === "#") return undefined;
    const equals = word.indexOf("=");
    const key = equals < 0 ? word : word.slice(0, equals);
    const value = word.slice(key.length + 1);
    if (key === "cookie") {
      if (!/^(0x[0-9a-f]{1,16}|\d{1,19})$/i.test(value)) return undefined;
      flow.cookie = BigInt(value);
    } else if (key === "table" || key === "table_id") {
      flow.table = /^\d{1,3}$/.test(value) ? Number(value) : value.replace(/^"(.*)"$/, "$1");
    } else if (Object.hasOwn(COUNTS, key)) {
      if (/^\d{1,20}$/.test(value)) flow[COUNTS[key as keyof typeof COUNTS]] = Number(value);
      // A switch that keeps no counter prints "?".
      else if (value !== "?") return undefined;
    } else if (FLAGS.has(key)) flow.flags.push(key);
    else if (!IGNORED.has(key)) flow.match += flow.match ? `,${word}` : word;
  }
  return undefined;
}

/** Words end at a comma or a blank, except inside the quotes around a port's or a table's name. */
function endOfWord(line: string, start: number): number {
  let quoted = false;
  for (let index = start; index < line.length; index++) {
    const character = line[index];
    if (character === '"') quoted = !quoted;
    else if (quoted && character === "\\") index++;
    else if (!quoted && (character === "," || character <= " ")) return index;
  }
  return line.length;
}
