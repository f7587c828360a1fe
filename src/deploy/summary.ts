// A plan in figures and in words.
import { harmless } from "../diagnostics/render/harmless.js";
import { counted } from "../support/wording.js";
import { textTable } from "../output/text-table.js";
import { holds } from "../support/bits.js";
import { remember } from "../support/maps.js";
import type { SwitchPlan } from "./compare.js";
import { entryOf, flowText, isLearned, sizeOf, type Change, type Source } from "./entries.js";
import type { Intent } from "./intent.js";
import type { Plan } from "./plan.js";

export interface Counts {
  add: number;
  modify: number;
  delete: number;
}

/** The counts are of flows. */
export interface SwitchSummary extends Counts {
  readonly name: string;
  readonly groups: Counts;
  /** Learned flows to delete. */
  readonly forget: number;
  readonly conflicts: number;
  /** Flows and groups together. */
  readonly causes: readonly (Source & Counts)[];
}

const UNKNOWN: Source = { label: "(no longer in the policy, or added by hand)", place: "" };
const EMPTIED: Source = { label: "(all of ours)", place: "" };
const MOST_CAUSES_SHOWN = 40;

/** The sources of `earlier` name what is deleted. */
export function summarise(plan: Plan, earlier?: Intent): SwitchSummary[] {
  let byCookie: Map<bigint, Source | undefined> | undefined;
  const sourceOfCookie = (cookie: bigint): Source | undefined => {
    const switches = [...(earlier?.switches ?? []), ...plan.intent.switches];
    byCookie ??= new Map(switches.flatMap(({ flows }) => flows.map((flow) => [flow.cookie, flow.source] as const)));
    return byCookie.get(cookie);
  };
  return plan.switches.map(({ intent, changes, conflicts }) => {
    const [flows, groups] = [noCounts(), noCounts()];
    const causes = new Map<string, Source & Counts>();
    const old = earlier?.switches.find(({ dpid }) => dpid === intent.dpid);
    const unnamed = intent.flows.length === 0 ? EMPTIED : UNKNOWN;
    const count = (total: Counts, kind: keyof Counts, source = unnamed, by = 1): void => {
      total[kind] += by;
      const { label, place } = source;
      remember(causes, label, () => ({ label, place, add: 0, modify: 0, delete: 0 }))[kind] += by;
    };
    for (const change of changes.flows) {
      const { source, cookie } = entryOf(change);
      count(flows, kindOf(change), source ?? sourceOfCookie(cookie));
    }
    for (const change of changes.groups) {
      const { source, id } = entryOf(change);
      count(groups, kindOf(change), source ?? old?.groups.find((group) => group.id === id)?.source);
    }
    for (const range of changes.purges.filter((range) => !isLearned(range))) {
      const known = old?.flows.filter(({ table, cookie }) => table === range.table && holds(range.cookies, cookie));
      if (known?.length === range.count) for (const { source } of known) count(flows, "delete", source);
      else count(flows, "delete", unnamed, range.count);
    }
    const forget = changes.purges.filter(isLearned).reduce((sum, range) => sum + range.count, 0);
    return { name: intent.name, ...flows, groups, forget, conflicts: conflicts.length, causes: [...causes.values()] };
  });
}

export function formatPlan(plan: Plan, summaries: readonly SwitchSummary[], verbose: boolean): string {
  const changing = summaries.filter((_, index) => sizeOf(plan.switches[index].changes) > 0);
  if (changing.length === 0) return `No changes: ${counted(summaries.length, "switch", "switches")} checked.\n`;
  const cells = (counts: Counts): number[] => [counts.add, counts.modify, counts.delete];
  const signed = ({ add, modify, delete: gone }: Counts): string =>
    add + modify + gone ? `+${add} ~${modify} -${gone}` : "";
  const bySwitch = textTable(
    ["switch", "add", "change", "delete", "groups", "learned"],
    changing.map((part) => [part.name, ...cells(part), signed(part.groups), part.forget ? `-${part.forget}` : ""]),
  );
  const causes = causesOf(changing);
  const shown = verbose ? causes : causes.slice(0, MOST_CAUSES_SHOWN);
  const more = causes.length > shown.length ? `and ${causes.length - shown.length} more, which --verbose lists\n` : "";
  const byCause = textTable(
    ["for", "at", "add", "change", "delete"],
    shown.map((cause) => [cause.label, cause.place, ...cells(cause)]),
  );
  const total = sum(changing.flatMap((part) => [part, part.groups]));
  const where = `${changing.length} of ${counted(summaries.length, "switch", "switches")}`;
  return [
    ...(verbose ? plan.switches.filter(({ changes }) => sizeOf(changes) > 0).map(formatEach) : []),
    ...(causes.length > 0 ? [byCause + more] : []),
    bySwitch,
    `Plan: ${total.add} to add, ${total.modify} to change, ${total.delete} to delete, on ${where}.\n`,
  ].join("\n");
}

function formatEach({ intent, changes }: SwitchPlan): string {
  const lines = [`${intent.name}:`];
  const list = <Entry extends { source?: Source }>(
    all: readonly Change<Entry>[],
    text: (entry: Entry) => string,
  ): void => {
    for (const { before, after } of all) {
      if (before) lines.push(`- ${text(before)}`);
      if (after) lines.push(`+ ${text(after)}  # ${after.source?.place} ${after.source?.label}`);
    }
  };
  list(changes.groups, (group) => group.text);
  list(changes.flows, flowText);
  for (const range of changes.purges.filter(({ count }) => count > 0)) {
    const kind = isLearned(range) ? "learned" : "unreadable";
    lines.push(`- ${counted(range.count, `${kind} flow`)} in table ${range.table}`);
  }
  return lines.map((line) => `${harmless(line)}\n`).join("");
}

/** The largest first, and otherwise in the order of a packet's way. */
function causesOf(summaries: readonly SwitchSummary[]): (Source & Counts)[] {
  const causes = new Map<string, Source & Counts>();
  for (const cause of summaries.flatMap((part) => part.causes)) {
    const known = causes.get(cause.label);
    causes.set(
      cause.label,
      known ? Object.assign(sum([known, cause]), { label: known.label, place: known.place }) : cause,
    );
  }
  const size = (counts: Counts): number => counts.add + counts.modify + counts.delete;
  return [...causes.values()].sort((a, b) => size(b) - size(a));
}

function sum(all: readonly Counts[]): Counts {
  const total = noCounts();
  for (const counts of all) for (const kind of ["add", "modify", "delete"] as const) total[kind] += counts[kind];
  return total;
}

function kindOf({ before, after }: Change<unknown>): keyof Counts {
  return !before ? "add" : after ? "modify" : "delete";
}

function noCounts(): Counts {
  return { add: 0, modify: 0, delete: 0 };
}
