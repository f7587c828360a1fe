import { addressIn } from "../../model/devices.js";
import type { Cache, Protocol, Rule, Switch } from "../../model/policy.js";
import { slice } from "../../openflow/fields.js";
import type { Action, Bucket, Cause, Flow } from "../../openflow/flow.js";
import type { Family } from "../../support/bits.js";
import { remember } from "../../support/maps.js";
import { load, loadWide, move, output, setEthDst } from "../actions.js";
import { targetLabel } from "../causes.js";
import { DROP, FORWARD, type Context, type Step } from "../context.js";
import { translates } from "../features.js";
import type { Groups } from "../groups.js";
import type { Labels } from "../labels.js";
import { confirmFlow, openFlow, quotaKey, type Quota } from "../stages/connections.js";
import { natFlow, noCacheFlow } from "../stages/nat.js";
import { CONNECTION, holding, REGISTER, SCRATCH } from "../state.js";
import { chainLabel, type Chain } from "./chain.js";
import { outcomeOf, type Clause } from "./clauses.js";
import type { Target } from "./targets.js";

const READ_TCP_FLAGS = [move(slice("tcp_flags", 1, 1), CONNECTION.syn), move(slice("tcp_flags", 4, 1), CONNECTION.ack)];

/** How a `via` hands a packet to the cache that this switch picks. */
interface Choice {
  /** Before any cache is picked. */
  readonly first: readonly Action[];
  readonly choose: (cache: Cache) => Action[];
  /** When all are down, and the chain does not end at the origin. Without it, the packet is dropped. */
  readonly exhausted?: () => Action[];
  readonly next: "forward" | "translate";
}

type Steps = Record<Protocol, Partial<Record<Family, Step>>>;

/** Turns one switch's clauses into steps, and gathers the groups and later flows that those rely on. */
export class Dispatcher {
  readonly quotas = new Map<string, Quota>();
  private readonly support = new Map<string, Flow>();
  private readonly steps = new Map<Clause | Target, Steps>();

  constructor(
    private readonly context: Context,
    private readonly at: Switch,
    private readonly groups: Groups,
    private readonly labels: Labels,
    private readonly refused: Set<Rule>,
  ) {}

  supportingFlows(): Flow[] {
    return [...this.support.values()];
  }

  step(clause: Clause, family: Family, protocol: Protocol): Step {
    const known = remember(this.steps, outcomeOf(clause), (): Steps => ({ tcp: {}, udp: {} }));
    return (known[protocol][family] ??= this.newStep(clause, family, protocol));
  }

  private newStep(clause: Clause, family: Family, protocol: Protocol): Step {
    const { rule, target } = clause;
    const { way } = target;
    if (way === "origin") return FORWARD;
    if (way === "drop") {
      if (!translates(rule) || protocol === "udp") return DROP;
      return { actions: [...this.noCache(family), ...READ_TCP_FLAGS], goto: "translate" };
    }
    if (rule.via.kind === "mac") {
      if (this.context.features.computed) return this.byLabel(rule, way);
      return this.chooseHere(rule, way, { first: [], choose: (cache) => [setEthDst(cache.mac)], next: "forward" });
    }
    const translation =
      rule.via.kind === "learn" ? this.byLearning(clause, rule.via, family, protocol) : this.byNat(family, protocol);
    if (protocol === "udp") return this.chooseHere(rule, way, translation);
    const first = [...translation.first, ...READ_TCP_FLAGS];
    return this.chooseHere(rule, way, { ...translation, first, exhausted: () => this.noCache(family) });
  }

  private byNat(family: Family, protocol: Protocol): Choice {
    const choose = (cache: Cache): Action[] => {
      remember(this.support, `nat ${cache.name} ${family} ${protocol}`, () =>
        natFlow(this.context, this.at, cache, family, protocol),
      );
      return [load(cache.mac, CONNECTION.key)];
    };
    return { first: [load(0, SCRATCH)], choose, next: "translate" };
  }

  private byLearning(clause: Clause, via: Quota["via"], family: Family, protocol: Protocol): Choice {
    const quota = this.quota(clause, via, family, protocol);
    const marks = holding([CONNECTION.key, quotaKey(quota)], [CONNECTION.byLearning, 1]).value;
    const choose = (cache: Cache): Action[] => [
      load(cache.mac, REGISTER.mac),
      ...loadWide(addressIn(cache, family)!.value, REGISTER.cacheIp(family)),
      cache.port === undefined ? move(REGISTER.originPort, REGISTER.cachePort) : load(cache.port, REGISTER.cachePort),
    ];
    return { first: [load(marks, SCRATCH)], choose, next: "translate" };
  }

  /** With no cache left a new connection is refused, but one that is open to the origin must go on. */
  private noCache(family: Family): Action[] {
    remember(this.support, `no cache ${family}`, () => noCacheFlow(this.context, family));
    return [load(0, CONNECTION.key), load(0, CONNECTION.byLearning)];
  }

  private byLabel(rule: Rule, chains: readonly Chain[]): Step {
    const address = (chain: Chain): Action => setEthDst(this.labels.addressOf(chain));
    if (chains.length === 1) return { actions: [address(chains[0])], goto: "forward" };
    const buckets = chains.map((chain) => ({ actions: [address(chain), this.context.resubmit("forward")] }));
    return { actions: [this.groups.add("select", buckets, this.poolCause(rule))] };
  }

  /** With no labels, only this switch can fail over, so it must see every cache's port. */
  private chooseHere(rule: Rule, chains: readonly Chain[], { first, choose, exhausted, next }: Choice): Step {
    const [{ caches, end }] = chains;
    if (caches.length === 1 && !end) return { actions: [...first, ...choose(caches[0])], goto: next };
    const remote = caches.find((cache) => cache.at.switch !== this.at);
    if (remote) return this.refuse(rule, caches, remote);

    const { context, groups } = this;
    const onward = (table: typeof next): Action =>
      context.features.nicira ? context.resubmit(table) : output("normal");
    const failovers = chains.map((chain) => {
      const cause = context.causes.of(chainLabel(chain), rule.span);
      const buckets: Bucket[] = chain.caches.map((cache) => ({
        watchPort: cache.at.port,
        actions: [...choose(cache), onward(next)],
      }));
      const lastResort = (actions: Action[]): void => {
        // A failover bucket must watch something, and an indirect group is always live.
        const always = groups.add("indirect", [{ actions }], cause);
        buckets.push({ watchGroup: always.id, actions: [always] });
      };
      if (end === "origin") {
        const readdress = rule.via.kind === "mac" ? [setEthDst(context.routes.nearestGateway(this.at).macs[0])] : [];
        lastResort([...readdress, onward("forward")]);
      } else if (exhausted) lastResort([...exhausted(), onward(next)]);
      return groups.add("ff", buckets, cause);
    });
    if (failovers.length === 1) return { actions: [...first, failovers[0]] };
    const buckets = failovers.map((group) => ({ actions: [group] }));
    return { actions: [...first, groups.add("select", buckets, this.poolCause(rule))] };
  }

  private poolCause(rule: Rule): Cause {
    return this.context.causes.of(targetLabel(rule), rule.span);
  }

  private quota({ rule, user }: Clause, via: Quota["via"], family: Family, protocol: Protocol): Quota {
    const { context } = this;
    const classes = rule.traffic.map((traffic) => traffic.name).join(", ");
    const label = `${classes} from ${user?.name ?? "any"} -> ${targetLabel(rule)}`;
    const quota = remember(this.quotas, label, () => ({
      cause: context.causes.learned(`connection of ${label}`, rule.span),
      via,
    }));
    const { idleSeconds } = quota.via;
    remember(this.support, `open ${label} ${family} ${protocol}`, () =>
      openFlow(context, quota, family, protocol, context.causes.of(`steer ${label}`, rule.span)),
    );
    remember(this.support, `confirm ${idleSeconds} ${family} ${protocol}`, () =>
      confirmFlow(context, idleSeconds, family, protocol),
    );
    return quota;
  }

  private refuse(rule: Rule, caches: readonly Cache[], remote: Cache): Step {
    if (this.refused.has(rule)) return DROP;
    this.refused.add(rule);
    const { forwarding } = this.context.policy.network;
    const under =
      rule.via.kind !== "mac"
        ? `via ${rule.via.kind}`
        : `forwarding ${forwarding.mode === "table" ? `table ${forwarding.table}` : forwarding.mode}`;
    const message = `under \`${under}\`, \`else\` and pools need their caches on the user's switch: ${this.at.name} cannot see whether ${remote.name}, on ${remote.at.switch.name}, is up`;
    const changes = [
      ...(rule.via.kind === "mac" ? [] : ["`via mac`"]),
      ...(forwarding.mode === "computed" ? [] : ["`forwarding computed`"]),
    ];
    const home = remote.at.switch;
    const locally = caches.every((cache) => cache.at.switch === home)
      ? `keep the rule to ${home.name}: write \`from ${home.name}\` alone, or give each of its users \`at ${home.name}\``
      : "write one rule for each switch, with `from` that switch and only its own caches";
    this.context.diagnostics.report("remote-failover", rule.span, message, {
      hint: `Use ${changes.join(" and ")}, or ${locally}.`,
    });
    return DROP;
  }
}
