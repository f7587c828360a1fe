import type { Cache, Protocol, Rule, Switch } from "../../model/policy.js";
import { slice } from "../../openflow/fields.js";
import type { Action, Bucket, Cause, Flow } from "../../openflow/flow.js";
import type { Family } from "../../support/bits.js";
import { remember } from "../../support/maps.js";
import { load, loadWide, move, output, setEthDst } from "../actions.js";
import { targetLabel } from "../causes.js";
import { DROP, FORWARD, type Context, type Step } from "../context.js";
import type { Groups } from "../groups.js";
import type { Labels } from "../labels.js";
import { confirmFlow, openFlow, quotaKey, type Quota } from "../stages/connections.js";
import { natFlow } from "../stages/nat.js";
import { CONNECTION, holding, REGISTER, SCRATCH } from "../state.js";
import { addressIn, chainLabel, type Chain } from "./chain.js";
import type { Clause } from "./clauses.js";

const READ_TCP_FLAGS = [move(slice("tcp_flags", 1, 1), CONNECTION.syn), move(slice("tcp_flags", 4, 1), CONNECTION.ack)];

/** A chosen cache: what to do for it, and where the packet goes on. */
type Choice = (cache: Cache) => Action[];

/** Turns one switch's clauses into steps, and gathers the groups and later flows that those rely on. */
export class Dispatcher {
  readonly quotas = new Map<string, Quota>();
  private readonly support = new Map<string, Flow>();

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
    const { rule, target } = clause;
    const { way } = target;
    if (typeof way === "string") return way === "drop" ? DROP : FORWARD;
    if (rule.via.kind === "mac") {
      if (this.context.features.computed) return this.byLabel(rule, way);
      return this.chooseHere(rule, way, [], (cache) => [setEthDst(cache.mac)], "forward");
    }
    const flags = protocol === "tcp" ? READ_TCP_FLAGS : [];
    if (rule.via.kind !== "learn") {
      const choice: Choice = (cache) => {
        remember(this.support, `nat ${cache.name} ${family} ${protocol}`, () =>
          natFlow(this.context, this.at, cache, family, protocol),
        );
        return [load(cache.mac, CONNECTION.key)];
      };
      return this.chooseHere(rule, way, [load(0, SCRATCH), ...flags], choice, "translate");
    }
    const quota = this.quota(clause, rule.via, family, protocol);
    const marks = holding([CONNECTION.key, quotaKey(quota)], [CONNECTION.byLearning, 1]).value;
    const choice: Choice = (cache) => [
      load(cache.mac, REGISTER.mac),
      ...loadWide(addressIn(cache, family)!.value, REGISTER.cacheIp(family)),
      cache.port === undefined ? move(REGISTER.originPort, REGISTER.cachePort) : load(cache.port, REGISTER.cachePort),
    ];
    return this.chooseHere(rule, way, [load(marks, SCRATCH), ...flags], choice, "translate");
  }

  private byLabel(rule: Rule, chains: readonly Chain[]): Step {
    const address = (chain: Chain): Action => setEthDst(this.labels.addressOf(chain));
    if (chains.length === 1) return { actions: [address(chains[0])], goto: "forward" };
    const buckets = chains.map((chain) => ({ actions: [address(chain), this.context.resubmit("forward")] }));
    return { actions: [this.groups.add("select", buckets, this.poolCause(rule))] };
  }

  /** With no labels, only this switch can fail over, so it must see every cache's port. */
  private chooseHere(
    rule: Rule,
    chains: readonly Chain[],
    first: Action[],
    choice: Choice,
    next: "forward" | "translate",
  ): Step {
    const [{ caches, end }] = chains;
    if (caches.length === 1 && !end) return { actions: [...first, ...choice(caches[0])], goto: next };
    const remote = caches.find((cache) => cache.at.switch !== this.at);
    if (remote) return this.refuse(rule, remote);

    const { context, groups } = this;
    const onward = (table: typeof next): Action =>
      context.features.nicira ? context.resubmit(table) : output("normal");
    const failovers = chains.map((chain) => {
      const cause = context.causes.of(chainLabel(chain), rule.span);
      const buckets: Bucket[] = chain.caches.map((cache) => ({
        watchPort: cache.at.port,
        actions: [...choice(cache), onward(next)],
      }));
      if (end === "origin") {
        const readdress = rule.via.kind === "mac" ? [setEthDst(context.routes.nearestGateway(this.at).macs[0])] : [];
        // A failover bucket must watch something, and an indirect group is always live.
        const always = groups.add("indirect", [{ actions: [...readdress, onward("forward")] }], cause);
        buckets.push({ watchGroup: always.id, actions: [always] });
      }
      return groups.add("ff", buckets, cause);
    });
    if (failovers.length === 1) return { actions: [...first, failovers[0]] };
    return {
      actions: [
        ...first,
        groups.add(
          "select",
          failovers.map((group) => ({ actions: [group] })),
          this.poolCause(rule),
        ),
      ],
    };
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

  private refuse(rule: Rule, remote: Cache): Step {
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
    this.context.diagnostics.report("remote-failover", rule.span, message, {
      hint: `use ${changes.join(" and ")}, or narrow the rule with \`from\` to the caches' own switch`,
    });
    return DROP;
  }
}
