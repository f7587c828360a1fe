// Other owners' flows that a change could harm.
import { OWNER_MASK, ownerBits } from "../../openflow/ownership.js";
import type { Masked } from "../../support/bits.js";
import { keyOf, type FlowEntry } from "../entries.js";
import { inParallel } from "../in-parallel.js";
import { CONNECTIONS } from "./client.js";
import type { Datapath, Filter } from "./datapath.js";
import { entryOfListed } from "./listing.js";

const UNREADABLE = "(unreadable through Ryu; its match may be narrower, and its cookie is known only in part)";

/** Those that may have the key of one of `missing`, and those that name one of `groups`. */
export async function foreignFlows(
  datapath: Datapath,
  owner: number,
  missing: readonly FlowEntry[],
  groups: readonly number[],
): Promise<FlowEntry[]> {
  const found: FlowEntry[] = [];
  for (const table of new Set(missing.map((flow) => flow.table))) {
    for (const cookies of await occupiedRanges(datapath, owner, { table })) {
      const listed = await datapath.flows({ table, cookies });
      const ours = missing.filter((flow) => flow.table === table);
      const flows = listed
        ? listed.map(entryOfListed)
        : (await inParallel(ours, CONNECTIONS, (flow) => inTheWayOf(datapath, flow, cookies))).flat();
      for (const flow of flows) found.push(flow);
    }
  }
  for (const group of groups) {
    for (const cookies of await occupiedRanges(datapath, owner, { group })) {
      const listed = (await datapath.flows({ group, cookies }))?.map(entryOfListed);
      const unknown = {
        table: 255,
        priority: 0,
        match: "",
        cookie: cookies.value,
        options: "",
        isVague: true as const,
      };
      found.push(...(listed ?? [{ ...unknown, actions: `group:${group} ${UNREADABLE}` }]));
    }
  }
  return [...new Map(found.map((flow) => [keyOf(flow), flow])).values()];
}

/** An unreadable flow of this priority, within this match, is taken to be in the way. */
async function inTheWayOf(datapath: Datapath, flow: FlowEntry, cookies: Masked): Promise<FlowEntry[]> {
  const { table, priority, match } = flow;
  const listed = await datapath.flows({ table, cookies, match: flow.ryu!.match }, priority);
  return (
    listed?.map(entryOfListed) ?? [
      { table, priority, match, cookie: cookies.value, options: "", actions: UNREADABLE, isVague: true },
    ]
  );
}

/** A filter cannot say "not ours". But every other cookie first differs from ours at one of the top 16 bits. */
async function occupiedRanges(datapath: Datapath, owner: number, filter: Filter): Promise<Masked[]> {
  const ours = { value: ownerBits(owner), mask: OWNER_MASK };
  if ((await datapath.count(filter)) <= (await datapath.count({ ...filter, cookies: ours }))) return [];
  const ranges: Masked[] = [];
  for (let bit = 1n << 63n, mask = bit; bit & OWNER_MASK; bit >>= 1n, mask |= bit) {
    const cookies = { value: (ours.value ^ bit) & mask, mask };
    if ((await datapath.count({ ...filter, cookies })) > 0) ranges.push(cookies);
  }
  return ranges;
}
