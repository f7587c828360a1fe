// One switch behind ofctl_rest. When a switch is silent for a second, Ryu answers 200 with whatever it has got so far,
// so no answer is believed until something shows that it is whole.
import { ryuNumber } from "../../openflow/ryu-json.js";
import type { Masked } from "../../support/bits.js";
import { listed } from "../../support/wording.js";
import { SwitchError } from "../switch-error.js";
import type { RyuBody } from "../entries.js";
import type { Reply, RyuClient } from "./client.js";
import { isListedFlow, isListedGroup, type ListedFlow, type ListedGroup } from "./listing.js";

export interface Filter {
  readonly table?: number;
  readonly cookies?: Masked;
  /** Takes narrower matches too. */
  readonly match?: unknown;
  readonly group?: number;
}

const RYU_PATIENCE_MS = 1000;
const ATTEMPTS = 4;

export class Datapath {
  constructor(
    private readonly client: RyuClient,
    readonly dpid: bigint,
  ) {}

  async count(filter: Filter): Promise<number> {
    const [totals] = await this.list<{ flow_count: unknown }>("aggregateflow", filterBody(filter));
    if (typeof totals?.flow_count !== "number") throw this.unexpected("aggregateflow");
    return totals.flow_count;
  }

  /** Undefined where a flow is among them that Ryu cannot parse or print. Priority is a filter of Ryu's own. */
  async flows(filter: Filter, priority?: number): Promise<ListedFlow[] | undefined> {
    for (let attempt = 1; ; attempt++) {
      const { items, isWhole } = await this.ask<ListedFlow>("flow", { ...filterBody(filter), priority });
      if (items && !items.every(isListedFlow)) throw this.unexpected("flow");
      if (!items || isWhole) return items;
      const count = await this.count(filter);
      if (count === items.length) return items;
      // The switch counts and yet its list is cut short, time after time: Ryu drops a reply that it cannot parse.
      if (attempt === ATTEMPTS) return undefined;
    }
  }

  /** Undefined where a group is among them that Ryu cannot print. */
  async groups(): Promise<ListedGroup[] | undefined> {
    const groups = await this.optionalList<ListedGroup>("groupdesc");
    if (groups && !groups.every(isListedGroup)) throw this.unexpected("groupdesc");
    return groups;
  }

  /** Undefined for 501, which Ryu gives both where a version lacks the request and where it cannot print the reply. */
  async optionalList<Item>(what: string, body?: object): Promise<Item[] | undefined> {
    let previous = 0;
    for (let attempt = 1; attempt <= ATTEMPTS; attempt++) {
      const { items, isWhole } = await this.ask<Item>(what, body);
      if (!items || isWhole) return items;
      // A late answer is whole if it can have only one item, or if it is as long as the one before.
      if (items.length > 0 && (what === "aggregateflow" || items.length === previous)) return items;
      previous = items.length;
    }
    throw new SwitchError(
      "switch-unreachable",
      `is connected to Ryu at ${this.client.name}, but does not answer it`,
      "The switch is stalled or overloaded; try again once it answers.",
    );
  }

  async list<Item>(what: string, body?: object): Promise<Item[]> {
    const items = await this.optionalList<Item>(what, body);
    if (!items) throw this.unexpected(what, 501);
    return items;
  }

  /** Resolves once Ryu has queued the message. Whether the switch takes it shows only on reading back. */
  async post(path: string, body: RyuBody): Promise<void> {
    const reply = await this.request(path, { ...body, dpid: ryuNumber(this.dpid) });
    if (reply.status !== 200) throw this.unexpected(path, reply.status);
  }

  private async ask<Item>(what: string, body?: object): Promise<{ items?: Item[]; isWhole: boolean }> {
    const { status, json, milliseconds } = await this.request(`${what}/${this.dpid}`, body);
    if (status === 501) return { isWhole: true };
    const items = (json as Record<string, unknown> | undefined)?.[String(this.dpid)];
    const isList = Array.isArray(items) && items.every((item) => typeof item === "object" && item !== null);
    if (status !== 200 || !isList) throw this.unexpected(what, status);
    return { items, isWhole: milliseconds < RYU_PATIENCE_MS * 0.9 };
  }

  private async request(path: string, body?: object): Promise<Reply> {
    const reply = await this.client.request(`stats/${path}`, body);
    if (reply.status !== 404) return reply;
    const known = (await connectedSwitches(this.client)).map(ryuNumber);
    throw new SwitchError(
      "switch-unreachable",
      `is not connected to Ryu at ${this.client.name} with dpid ${ryuNumber(this.dpid)}; Ryu has ${listed(known) || "none"}`,
      "Check that the switch is up, that Ryu is its controller, and that its setup.sh has been run.",
    );
  }

  private unexpected(what: string, status = 200): SwitchError {
    return unexpectedAnswer(this.client, what, status);
  }
}

export async function connectedSwitches(client: RyuClient): Promise<bigint[]> {
  const { status, json } = await client.request("stats/switches");
  const isList = Array.isArray(json) && json.every((dpid) => /^\d+$/.test(String(dpid)));
  if (status !== 200 || !isList) throw unexpectedAnswer(client, "switches", status);
  return json.map((dpid) => BigInt(dpid));
}

export function filterBody({ table, cookies, match, group }: Filter): RyuBody {
  const cookie = cookies && { cookie: ryuNumber(cookies.value), cookie_mask: ryuNumber(cookies.mask) };
  return { table_id: table, ...cookie, match, out_group: group };
}

function unexpectedAnswer(client: RyuClient, what: string, status: number): SwitchError {
  const answer = status === 200 ? "something that ofctl_rest would not say" : `HTTP ${status}`;
  return new SwitchError(
    "ryu-unreachable",
    `cannot be reached through Ryu: ${client.name} answered /stats/${what} with ${answer}`,
    "Check that the URL leads to Ryu 4.34 with ryu.app.ofctl_rest, and see its log.",
  );
}
