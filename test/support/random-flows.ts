import fc from "fast-check";
import { FIELD_BITS, slice, type Field, type Slice } from "../../src/openflow/fields.js";
import type { Action, Flow, FlowGroup, Learn, LearnSpec, Match } from "../../src/openflow/flow.js";
import { ones } from "../../src/support/bits.js";

const REGISTERS: Field[] = ["metadata", "xxreg0", "xxreg1", "xxreg2", "xreg6", "xreg7"];
const GROUP_COUNT = 40;

/** Typed flows and groups of every shape that a switch accepts. They mean nothing. */
export function randomFlows(seed: number, count: number): { flows: Flow[]; groups: FlowGroup[] } {
  const draws = fc.sample(fc.noBias(fc.nat(0xffff)), { seed, numRuns: 20_011 });
  let drawn = 0;
  const below = (limit: number) => draws[drawn++ % draws.length] % limit;
  const pick = <T>(...items: T[]) => items[below(items.length)];
  const maybe = <T>(make: () => T) => (below(2) ? make() : undefined);
  const several = <T>(most: number, make: () => T) => Array.from({ length: below(most + 1) }, make);
  const cause = () => ({
    cookie: (0xfeccn << 48n) | number(47),
    label: "random",
    span: { file: { path: "", name: "", text: "" }, start: 0, end: 0 },
  });

  /** Rich in runs of zeros and ones, which is where spellings differ. */
  function number(width: number) {
    let value = 0n;
    for (let bits = 0; bits < width; bits += 16) value = (value << 16n) | BigInt(pick(0, 0, 0xffff, below(0x10000)));
    return value & ones(width);
  }

  function masked(width: number) {
    const mask = pick(ones(width), ones(width) ^ ones(below(width)), number(width)) || 1n;
    return { value: number(width) & mask, mask };
  }

  function part(fields: Field[], most: number): Slice {
    const field = pick(...fields);
    const width = Math.min(most, pick(FIELD_BITS[field], 1, 1 + below(FIELD_BITS[field])));
    return slice(field, below(FIELD_BITS[field] - width + 1), width);
  }

  function partOfWidth(fields: Field[], width: number): Slice {
    const field = pick(...fields.filter((candidate) => FIELD_BITS[candidate] >= width));
    return slice(field, below(FIELD_BITS[field] - width + 1), width);
  }

  function match(): Match {
    const family = pick(4, 6) as 4 | 6;
    const address = () => masked(family === 4 ? 32 : 128);
    const transport = () => ({ protocol: pick("tcp", "udp") as "tcp", dstPort: maybe(() => Number(number(16))) });
    return {
      inPort: maybe(() => 1 + below(0xfeff)),
      metadata: maybe(() => masked(64)),
      ethSrc: maybe(() => masked(48)),
      ethDst: maybe(() => masked(48)),
      vlan: maybe(() => pick<Match["vlan"]>("tagged", "untagged", 0, below(4096))),
      ip: below(4) ? { family, src: maybe(address), dst: maybe(address), transport: maybe(transport) } : undefined,
    };
  }

  function packetFields({ ip }: Match): Field[] {
    const fields: Field[] = ["in_port", "eth_src", "eth_dst", "vlan_tci"];
    if (ip) fields.push(...((ip.family === 4 ? ["ip_src", "ip_dst"] : ["ipv6_src", "ipv6_dst"]) as Field[]));
    if (ip?.transport) fields.push(`${ip.transport.protocol}_src`, `${ip.transport.protocol}_dst`);
    return fields;
  }

  function learn(within: Match): Learn {
    const fields = [...REGISTERS, ...packetFields(within)];
    const specs: LearnSpec[] = [];
    const given = (field: Field, value: number) => specs.push({ kind: "match", from: BigInt(value), to: slice(field) });
    if (within.ip) given("eth_type", within.ip.family === 4 ? 0x800 : 0x86dd);
    if (within.ip?.transport) given("ip_proto", within.ip.transport.protocol === "tcp" ? 6 : 17);
    several(5, () => {
      const to = part(fields, 128);
      // Reserved ports print as names, and no policy holds one.
      const constant = number(to.field === "in_port" ? Math.min(15, to.width) : to.width);
      const from = pick<Slice | bigint>(constant, to, partOfWidth(fields, to.width));
      specs.push({ kind: pick("match", "load") as "match", from, to });
    });
    return {
      kind: "learn",
      table: below(250),
      priority: pick(0, 0x8000, below(0x10000)),
      cookie: pick(0n, number(64) >> 1n),
      idleSeconds: maybe(() => below(0x10000)),
      hardSeconds: maybe(() => below(0x10000)),
      finIdleSeconds: maybe(() => below(0x10000)),
      limit: maybe(() => below(0x10000)),
      result: maybe(() => part(REGISTERS, 1)),
      specs,
    };
  }

  function action(within: Match, depth: number): Action {
    const writable = [...REGISTERS, ...packetFields(within)];
    const readable: Field[] = [...writable, "ct_state", "ct_label", "eth_type"];
    if (within.ip?.transport?.protocol === "tcp") readable.push("tcp_flags", "ip_proto");
    const to = part(writable, 64);
    return pick<() => Action>(
      () => ({ kind: "output", port: pick<number | "all" | "normal">("all", "normal", 1 + below(0xfeff)) }),
      () => ({ kind: "group", id: groupId(below(GROUP_COUNT)) }),
      () => ({ kind: "set-eth-dst", mac: number(48) }),
      () => ({ kind: "output-field", from: partOfWidth(REGISTERS, 16) }),
      () => ({ kind: "load", value: number(to.width), to }),
      () => ({ kind: "move", from: partOfWidth(readable, to.width), to }),
      () => ({ kind: "move", from: slice("xxreg0"), to: slice("xxreg2") }),
      () => ({ kind: "resubmit", table: below(250) }),
      () => ({ kind: "clone", actions: depth < 2 ? several(3, () => action(within, depth + 1)) : [] }),
      () => learn(within),
    )();
  }

  function flow(index: number): Flow {
    const within = match();
    const table = index % 200;
    const actions: Action[] = [];
    const isTagged = within.vlan !== undefined && within.vlan !== "untagged";
    if (isTagged && below(2)) actions.push({ kind: "pop-vlan" });
    if (!isTagged && !below(4))
      actions.push({ kind: "push-vlan", ethType: 0x8100 }, { kind: "push-vlan", ethType: 0x88a8 });
    actions.push(...several(3, () => action(within, 0)));
    if (within.ip && !below(3)) {
      const { family } = within.ip;
      const address = { family, value: number(family === 4 ? 32 : 128) || 1n };
      const commit = maybe(() => ({ address, port: maybe(() => 1 + below(0xffff)), label: number(48) }));
      actions.push({ kind: "ct", zone: Number(number(16)), table: below(250), commit });
    }
    return {
      table,
      // Distinct within a table, so that no flow replaces another.
      priority: [0, 0x8000, 0xffff][Math.floor(index / 200)] ?? index,
      match: below(20) || actions.length > 0 ? within : {},
      actions,
      writeMetadata: maybe(() => masked(64)),
      goto: maybe(() => table + 1 + below(50)),
      hardSeconds: maybe(() => 1000 + below(60000)),
      cause: cause(),
    };
  }

  function group(index: number): FlowGroup {
    const type = pick<FlowGroup["type"]>("ff", "select", "indirect");
    const earlier = () => (index > 0 ? maybe(() => groupId(below(index))) : undefined);
    const bucket = () => {
      const next = earlier();
      const watchGroup = type === "ff" ? earlier() : undefined;
      const mustWatch = type === "ff" && watchGroup === undefined;
      const changes = several(2, () =>
        pick<Action>({ kind: "set-eth-dst", mac: number(48) }, { kind: "load", value: number(9), to: slice("xreg6") }),
      );
      const last = pick<Action>({ kind: "output", port: 1 + below(99) }, { kind: "resubmit", table: below(250) });
      return {
        watchPort: mustWatch || (type !== "indirect" && below(2)) ? 1 + below(0xfeff) : undefined,
        watchGroup,
        actions: below(6) ? [...changes, next === undefined ? last : ({ kind: "group", id: next } as const)] : [],
      };
    };
    const buckets = type === "indirect" ? [bucket()] : several(3, bucket);
    return { id: groupId(index), type, buckets, cause: cause() };
  }

  return {
    groups: Array.from({ length: GROUP_COUNT }, (_, index) => group(index)),
    flows: Array.from({ length: count }, (_, index) => flow(index)),
  };
}

function groupId(index: number) {
  return 0xfecc0000 + index;
}
