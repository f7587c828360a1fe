// Learns where hosts are. Frames to caches and gateways leave the spanning tree, so they cannot teach the way back.
// Instead a host's own switch announces it: it sends a copy of a frame along the tree, to an address that no host has.
// It does so for a host that is new or has moved, and again from time to time while the host keeps sending.
import type { Action, Cause, Flow, Learn, LearnSpec } from "../../openflow/flow.js";
import { exactly, MAC_BITS } from "../../support/bits.js";
import { remember } from "../../support/maps.js";
import { ETH_SRC, IN_PORT, loadSpec, matchSpec, move, setEthDst } from "../actions.js";
import type { Context, Step } from "../context.js";
import type { Labels } from "../labels.js";
import { holding, HOST, REGISTER, ROLE } from "../state.js";

const ANNOUNCEMENTS_PER_LIFETIME = 4;
/** OVS may relearn a host's old port from frames that it counts late. A second announcement, soon after, mends that. */
const SECONDS_TO_CONFIRM_A_MOVE = 2;
const MOST_PORTS = 1024;

/** Each host takes a flow in "hosts" and one in "seen"; each port with a host takes another in "seen". */
export function flowsForHosts(hosts: number): number {
  return 2 * hosts + Math.min(hosts, MOST_PORTS);
}

export function hostsThatFit(flows: number): number {
  return Math.floor(Math.max(flows / 3, (flows - MOST_PORTS) / 2));
}

export class HostStage {
  readonly learnedCauses: readonly [Cause, Cause, Cause];
  private readonly byLimit = new Map<number, Flow[]>();

  constructor(
    private readonly context: Context,
    private readonly labels: Labels,
  ) {
    const learned = (label: string): Cause => context.causes.learned(label, context.policy.network.span);
    this.learnedCauses = [learned("learned host"), learned("announced host"), learned("port with hosts")];
  }

  /** The number of flows does not depend on the limit. */
  flows(limit: number): Flow[] {
    return remember(this.byLimit, limit, () => this.build(limit));
  }

  private build(limit: number): Flow[] {
    const { context } = this;
    const { forgetSeconds } = context.policy.network;
    const [hostCause, announcedCause, portCause] = this.learnedCauses;
    const period = Math.max(1, Math.floor(forgetSeconds / ANNOUNCEMENTS_PER_LIFETIME));

    const tunnel: LearnSpec[] = context.features.tunnels
      ? [
          loadSpec(HOST.inner, REGISTER.inner),
          loadSpec(HOST.outer, REGISTER.outer),
          loadSpec(HOST.tunnelled, ROLE.tunnelled),
        ]
      : [];
    // OVS counts a changed flow as a new one, so a known host is relearned with no limit, or a full table would pin it.
    const relearnHost: Learn = {
      kind: "learn",
      table: context.tables.number("hosts"),
      priority: 1,
      cookie: hostCause.cookie,
      hardSeconds: forgetSeconds,
      specs: [matchSpec(REGISTER.mac, ETH_SRC), loadSpec(HOST.port, IN_PORT), loadSpec(HOST.known, 1n), ...tunnel],
    };
    const learnHost: Learn = { ...relearnHost, limit };

    // Only a learned flow can compare two fields: these match when the host's known port is the one it came in on.
    const atKnownPort = [matchSpec(IN_PORT), matchSpec(HOST.port, IN_PORT)];
    const seen = { kind: "learn", table: context.tables.number("seen") } as const;
    const quietFor = (hardSeconds: number): Learn => ({
      ...seen,
      priority: 2,
      cookie: announcedCause.cookie,
      hardSeconds,
      limit,
      specs: [matchSpec(ETH_SRC), ...atKnownPort, loadSpec(HOST.announced, 1n)],
    });
    const learnPort: Learn = {
      ...seen,
      priority: 1,
      cookie: portCause.cookie,
      hardSeconds: forgetSeconds,
      limit: Math.min(limit, MOST_PORTS),
      specs: [...atKnownPort, loadSpec(HOST.settled, 1n)],
    };

    const lookUp = [move(ETH_SRC, REGISTER.mac), context.resubmit("hosts")];
    const announce: Action = {
      kind: "clone",
      actions: [setEthDst(this.labels.announcement), context.resubmit("forward")],
    };
    const announcing = (...learns: Learn[]): Step => ({ actions: [...learns, announce], goto: "divert" });
    const announcement = { ethDst: exactly(this.labels.announcement, MAC_BITS) };
    const teaches = [ROLE.teaches, 1] as const;
    const known = [HOST.known, 1] as const;
    return [
      context.flow(
        "arrive",
        200,
        { metadata: holding(teaches) },
        { actions: [...lookUp, context.resubmit("seen")], goto: "learn-host" },
      ),
      context.flow(
        "arrive",
        100,
        { ...announcement, metadata: holding([ROLE.offTree, 0]) },
        { actions: lookUp, goto: "learn-host" },
      ),
      context.otherwise("arrive", { goto: "divert" }),
      context.flow("learn-host", 500, { metadata: holding(teaches, [HOST.announced, 1]) }, { goto: "divert" }),
      context.flow(
        "learn-host",
        400,
        { metadata: holding(teaches, [HOST.settled, 1]) },
        announcing(relearnHost, quietFor(period), learnPort),
      ),
      context.flow(
        "learn-host",
        300,
        { metadata: holding(teaches, known) },
        announcing(relearnHost, quietFor(Math.min(period, SECONDS_TO_CONFIRM_A_MOVE)), learnPort),
      ),
      context.flow("learn-host", 200, { metadata: holding(teaches) }, announcing(learnHost)),
      context.flow("learn-host", 100, { metadata: holding(known) }, { actions: [relearnHost], goto: "forward" }),
      context.otherwise("learn-host", { actions: [learnHost], goto: "forward" }),
    ];
  }
}
