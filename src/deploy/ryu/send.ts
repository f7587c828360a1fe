// Changes one switch through Ryu, which has no transactions and passes on no errors. So the order has to be safe at
// every point, and each table is read back before anything that leads to it is touched.
import { OWNER_MASK, ownerBits } from "../../openflow/ownership.js";
import { counted } from "../../support/wording.js";
import { exactly, holds } from "../../support/bits.js";
import { append } from "../../support/maps.js";
import { ascending } from "../../support/order.js";
import { SwitchError } from "../switch-error.js";
import {
  entryOf,
  flowText,
  isLearned,
  staticCookies,
  type Changes,
  type FlowEntry,
  type FlowRange,
} from "../entries.js";
import { inParallel } from "../in-parallel.js";
import type { SwitchIntent } from "../intent.js";
import { heldAmong } from "./census.js";
import { CONNECTIONS } from "./client.js";
import { filterBody, type Datapath } from "./datapath.js";
import { readGroups } from "./groups.js";

interface TableChanges {
  readonly table: number;
  readonly writes: FlowEntry[];
  readonly deletes: FlowEntry[];
  readonly purges: FlowRange[];
}

export class Sender {
  constructor(
    private readonly datapath: Datapath,
    private readonly owner: number,
    private readonly at: SwitchIntent,
    private readonly advance: (count: number) => void,
  ) {}

  /** Packets go from lower tables to higher ones: those are filled first and emptied last. */
  async send(changes: Changes): Promise<void> {
    const tables = byTable(changes);
    await this.writeGroups(changes);
    for (const table of tables.toReversed()) await this.write(table);
    for (const table of tables) await this.remove(table);
    await this.deleteGroups(changes);
    for (const range of changes.purges.filter(isLearned)) await this.purge(range);
  }

  private async write(changes: TableChanges): Promise<void> {
    if (changes.writes.length === 0) return;
    // A stranger under a wanted cookie can only be deleted along with the flows that rightly have it.
    const inTheWay = changes.purges.filter(({ cookies }) =>
      changes.writes.some(({ cookie }) => holds(cookies, cookie)),
    );
    for (const range of inTheWay) await this.purge(changes.purges.splice(changes.purges.indexOf(range), 1)[0]);
    // The receipt must not vouch for flows that the switch refused.
    const { receipt } = this.at;
    const batches = [
      changes.writes.filter((flow) => flow !== receipt),
      changes.writes.filter((flow) => flow === receipt),
    ];
    for (const flows of batches.filter(({ length }) => length > 0)) {
      let missing = await this.add(flows, this.advance);
      if (missing.length > 0) {
        // The table may be too full to hold both the old flows and the new.
        await this.remove(changes);
        missing = await this.add(missing, () => {});
      }
      if (missing.length === 0) continue;
      const which = missing.length === 1 ? "the flow" : `${missing.length} flows, such as`;
      throw notInstalled(`${which} ${flowText(missing[0])}`);
    }
  }

  /** Higher priorities first, so that no flow is there before its exceptions. Gives those that did not arrive. */
  private async add(flows: readonly FlowEntry[], advance: (count: number) => void): Promise<FlowEntry[]> {
    for (const batch of byPriority(flows).reverse()) {
      await inParallel(batch, CONNECTIONS, async (flow) => {
        await this.datapath.post("flowentry/add", flow.ryu!);
        advance(1);
      });
    }
    const held = await heldAmong(this.datapath, this.owner, flows);
    return flows.filter((flow) => !held.has(flow));
  }

  private async remove({ table, deletes, purges }: TableChanges): Promise<void> {
    const flows = deletes.splice(0);
    if (flows.length > 0 && !this.at.flows.some((flow) => flow.table === table)) {
      await this.purge({ table, cookies: staticCookies(this.owner), count: flows.length });
      this.advance(flows.length - 1);
    } else if (flows.length > 0) {
      for (const batch of byPriority(flows)) {
        await inParallel(batch, CONNECTIONS, async ({ priority, cookie, ryu }) => {
          const filter = filterBody({ table, cookies: exactly(cookie, 64), match: ryu!.match });
          await this.datapath.post("flowentry/delete_strict", { ...filter, priority });
          this.advance(1);
        });
      }
      const [left] = await heldAmong(this.datapath, this.owner, flows);
      if (left) throw notInstalled(`the deletion of ${flowText(left)}`);
    }
    for (const range of purges.splice(0)) await this.purge(range);
  }

  private async purge(range: FlowRange): Promise<void> {
    const { table, cookies } = range;
    // Without our bits in the mask, this would empty the table.
    if ((cookies.value & cookies.mask & OWNER_MASK) !== ownerBits(this.owner))
      throw new Error("a foreign cookie range");
    await this.datapath.post("flowentry/delete", filterBody(range));
    const left = await this.datapath.count(range);
    if (left > 0 && !isLearned(range)) throw notInstalled(`the deletion of ${counted(left, "flow")} in table ${table}`);
    this.advance(1);
  }

  private async writeGroups({ groups }: Changes): Promise<void> {
    const written = groups.filter(({ after }) => after);
    for (const { before, after } of written) {
      await this.datapath.post(before ? "groupentry/modify" : "groupentry/add", after!.ryu!);
      this.advance(1);
    }
    if (written.length === 0) return;
    const held = new Set(await readGroups(this.datapath, this.owner, this.at.groups, () => true));
    const missing = written.find(({ after }) => !held.has(after!));
    if (missing) throw notInstalled(`the group ${missing.after!.text}`);
  }

  /** A switch may refuse to delete a group that another names, and unreadable ones come in no known order. */
  private async deleteGroups({ groups }: Changes): Promise<void> {
    let ids = groups.flatMap(({ before, after }) => (after ? [] : [before!.id]));
    while (ids.length > 0) {
      for (const id of ids) await this.datapath.post("groupentry/delete", { group_id: id });
      const held = new Set((await readGroups(this.datapath, this.owner, [], () => true)).map(({ id }) => id));
      const left = ids.filter((id) => held.has(id));
      if (left.length === ids.length) throw notInstalled(`the deletion of group ${left[0]}`);
      this.advance(ids.length - left.length);
      ids = left;
    }
  }
}

function byTable({ flows, purges }: Changes): TableChanges[] {
  const tables: TableChanges[] = [];
  const at = (table: number): TableChanges => (tables[table] ??= { table, writes: [], deletes: [], purges: [] });
  for (const change of flows) at(entryOf(change).table)[change.after ? "writes" : "deletes"].push(entryOf(change));
  for (const range of purges) if (!isLearned(range)) at(range.table).purges.push(range);
  return Object.values(tables);
}

/** Lowest first. */
function byPriority(flows: readonly FlowEntry[]): FlowEntry[][] {
  const batches = new Map<number, FlowEntry[]>();
  for (const flow of flows) append(batches, flow.priority, flow);
  return [...batches].sort(([a], [b]) => ascending(a, b)).map(([, batch]) => batch);
}

function notInstalled(what: string): SwitchError {
  return new SwitchError(
    "not-installed",
    `did not take ${what}`,
    "Ryu passes on no reason; the switch's log has it, and a full table is the usual one.",
  );
}
