// Reads our groups through Ryu. One `load` or `resubmit` in any bucket makes it refuse the whole list; then only ids
// and numbers of buckets can be had, and the id, which follows from the buckets, has to vouch for them.
import { ownsGroup } from "../../openflow/ownership.js";
import type { ForeignGroup } from "../driver.js";
import { groupsNamedIn, type FlowEntry, type GroupEntry } from "../entries.js";
import type { Datapath } from "./datapath.js";
import { listedGroup, postedGroup } from "./listing.js";

/** A group that is as wanted comes back as the wanted entry itself. `trusts` says whose id is proof enough. */
export async function readGroups(
  datapath: Datapath,
  owner: number,
  wanted: readonly GroupEntry[],
  trusts: (id: number) => boolean,
): Promise<GroupEntry[]> {
  const counted = await datapath.list<{ group_id: number; bucket_stats?: unknown[] }>("group");
  const ours = counted.filter(({ group_id }) => ownsGroup(owner, group_id));
  if (ours.length === 0) return [];
  const described = await datapath.groups();
  const texts = new Map(described?.map((group) => [group.group_id, listedGroup(group)]));
  const byId = new Map(wanted.map((group) => [group.id, group]));
  return ours.map(({ group_id: id, bucket_stats }) => {
    const [twin, text, buckets] = [byId.get(id), texts.get(id), bucket_stats?.length];
    const isSame = (body: NonNullable<GroupEntry["ryu"]>): boolean =>
      text === undefined ? trusts(id) && (body.buckets as unknown[]).length === buckets : text === postedGroup(body);
    return twin && isSame(twin.ryu!) ? twin : { id, text: text ?? `group_id=${id} (unreadable, ${buckets} buckets)` };
  });
}

/** Those with a bucket. A group's `ref_count` is no help: OVS counts only flows in it. */
export async function readForeignGroups(datapath: Datapath, owner: number): Promise<ForeignGroup[]> {
  const counted = await datapath.list<{ group_id: number; bucket_stats?: unknown[] }>("group");
  const others = counted.filter(
    ({ group_id, bucket_stats }) => !ownsGroup(owner, group_id) && bucket_stats?.length !== 0,
  );
  if (others.length === 0) return [];
  const texts = new Map((await datapath.groups())?.map((group) => [group.group_id, listedGroup(group)]));
  return others.map(({ group_id: id }) => ({ id, text: texts.get(id) }));
}

/** An id has only 16 bits, so an old group may have it by chance. Not so if a flow that stays already leads to it. */
export function groupsInUse(flowsInPlace: readonly FlowEntry[], wanted: readonly GroupEntry[]): Set<number> {
  const texts = new Map(wanted.map(({ id, text }) => [id, text]));
  const used = new Set(flowsInPlace.flatMap(({ actions }) => groupsNamedIn(actions)));
  for (const id of used) groupsNamedIn(texts.get(id) ?? "").forEach((named) => used.add(named));
  return used;
}
