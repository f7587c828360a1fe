// Finds out which flows of ours a switch holds, although one Nicira action makes Ryu refuse a whole list.
//
// Plain flows are listed. A flow with Nicira actions has a cookie of its own (see seal.ts), and is asked for by that:
// 501 means that it is there. If the switch then counts more flows than were found, the rest are hunted by halving the
// range of cookies, until a range can be listed or holds no wanted cookie and so can be deleted whole.
import { exactly, holds, ones, type Masked } from "../../support/bits.js";
import { append } from "../../support/maps.js";
import { haveSameEffect, keyOf, staticCookies, type FlowEntry, type FlowRange } from "../entries.js";
import { inParallel } from "../in-parallel.js";
import { CONNECTIONS } from "./client.js";
import type { Datapath } from "./datapath.js";
import { entryOfListed, postedActions, type ListedFlow } from "./listing.js";

export interface Census {
  readonly flows: FlowEntry[];
  readonly unreadable: FlowRange[];
}

interface Search {
  /** Undefined for all tables. */
  readonly table?: number;
  readonly cookies: Masked;
  /** The wanted flows within this table and these cookies. */
  readonly wanted: readonly FlowEntry[];
}

/** A flow that is as wanted comes back as the wanted entry itself. */
export async function takeCensus(
  datapath: Datapath,
  owner: number,
  wanted: readonly FlowEntry[],
  table?: number,
): Promise<Census> {
  const census: Census = { flows: [], unreadable: [] };
  const byKey = new Map(wanted.map((flow) => [keyOf(flow), flow]));
  /** Wanted flows that are there, though they cannot be listed. */
  const vouched = new Set<FlowEntry>();

  const recognise = (listed: ListedFlow): FlowEntry => {
    const flow = entryOfListed(listed);
    const twin = byKey.get(keyOf(flow));
    return twin && postedActions(twin.ryu!) === flow.actions ? { ...flow, actions: twin.actions } : flow;
  };

  async function probe(flow: FlowEntry): Promise<void> {
    const filter = { table: flow.table, cookies: exactly(flow.cookie, 64), match: flow.ryu!.match };
    const listed = await datapath.flows(filter, flow.priority);
    const isSame = (found: FlowEntry): boolean => keyOf(found) === keyOf(flow) && haveSameEffect(found, flow);
    if (!listed || listed.map(recognise).some(isSame)) vouched.add(flow);
  }

  async function sweep(search: Search): Promise<void> {
    const { table, cookies, wanted } = search;
    const known = wanted.filter((flow) => vouched.has(flow));
    const count = await datapath.count(search);
    if (count <= known.length) {
      for (const flow of known) census.flows.push(flow);
      return;
    }
    const listed = (await datapath.flows(search))?.map(recognise);
    // A flow whose match cannot be posted cannot be deleted by itself either.
    if (listed?.every((flow) => flow.ryu)) {
      for (const flow of listed) census.flows.push(flow);
    } else if (table === undefined) {
      const byTable = new Map<number, FlowEntry[]>();
      for (const flow of wanted) append(byTable, flow.table, flow);
      for (const used of await tablesInUse(datapath))
        await sweep({ table: used, cookies, wanted: byTable.get(used) ?? [] });
    } else if (wanted.length === 0 || cookies.mask === ones(64)) census.unreadable.push({ table, cookies, count });
    else for (const half of halves(search)) await sweep(half);
  }

  const within = table === undefined ? wanted : wanted.filter((flow) => flow.table === table);
  const [plain, sealed] = halves({ table, cookies: staticCookies(owner), wanted: within });
  if ((await datapath.count(sealed)) > 0) {
    await inParallel(sealed.wanted, CONNECTIONS, probe);
    await sweep(sealed);
  }
  await sweep(plain);
  return census;
}

export async function tablesInUse(datapath: Datapath): Promise<number[]> {
  const tables = await datapath.list<{ table_id: number; active_count: number }>("table");
  return tables.filter((table) => table.active_count > 0).map((table) => table.table_id);
}

/** Split at the highest free bit of the cookie, which at first is SEALED_BIT. */
function halves({ table, cookies, wanted }: Search): Search[] {
  const bit = (cookies.mask & -cookies.mask) >> 1n;
  return [0n, bit].map((value) => {
    const half = { value: cookies.value | value, mask: cookies.mask | bit };
    return { table, cookies: half, wanted: wanted.filter(({ cookie }) => holds(half, cookie)) };
  });
}
