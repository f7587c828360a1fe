// Computed forwarding. Caches, gateways and labels have fixed shortest paths, which no learned flow can override.
// Everything else keeps to the spanning tree: a flood goes out of every port, and dies where it arrives off the tree.
import type { Port, Switch } from "../../model/policy.js";
import type { Bucket, Cause, Flow } from "../../openflow/flow.js";
import { exactly, MAC_BITS, type Masked } from "../../support/bits.js";
import { addTo, append, remember, unique } from "../../support/maps.js";
import { ETH_DST, IN_PORT, load, move, output, setEthDst } from "../actions.js";
import { DROP, type Context, type Step } from "../context.js";
import type { Groups } from "../groups.js";
import type { Label, Labels } from "../labels.js";
import { coverValues, valuesIn } from "../matching/masks.js";
import { holding, HOST, REGISTER, ROLE, SCRATCH } from "../state.js";
import { pushTags } from "./egress.js";

const MULTICAST: Masked = { value: 1n << 40n, mask: 1n << 40n };

interface Destination {
  readonly mac: bigint;
  readonly at: Port;
  readonly cause: Cause;
  readonly label?: Label;
  /** The default route that would otherwise take it. */
  readonly block: Block;
}

interface Block {
  readonly macs: Masked;
  readonly size: number;
  readonly cause: Cause;
  readonly flows: Map<number | undefined, Flow>;
}

export class ForwardStage {
  private readonly blocks: Block[] = [];
  /** What each switch must not send up the tree: destinations on it, and those with a detour. */
  private readonly exceptions = new Map<Switch, Destination[]>();
  private readonly shared: Flow[];

  /** Every label must be known by now. */
  constructor(
    private readonly context: Context,
    private readonly labels: Labels,
  ) {
    for (const destination of [...this.devices(), ...this.labelDestinations()]) {
      const home = destination.at.switch;
      for (const at of [home, ...context.routes.detours(home).keys()]) append(this.exceptions, at, destination);
    }
    const lookUp: Step = {
      actions: [load(0, SCRATCH), move(ETH_DST, REGISTER.mac), context.resubmit("hosts")],
      goto: "egress",
    };
    this.shared = [
      context.flow("forward", 200, { metadata: holding([ROLE.offTree, 1]) }, DROP),
      context.flow("forward", 100, { ethDst: MULTICAST }, { actions: [output("all")] }),
      context.otherwise("forward", lookUp),
    ];
  }

  flowsAt(at: Switch, groups: Groups): Flow[] {
    const { context } = this;
    const flows = this.announcementFlows(at);
    const excepted = new Map<Block, number>();
    for (const { mac, at: home, cause, label, block } of this.exceptions.get(at) ?? []) {
      addTo(excepted, block);
      const local: Step = label && at === home.switch ? this.failOver(label, groups) : { actions: [output(home.port)] };
      const step = at === home.switch ? local : this.overLink(context.routes.portToward(at, home));
      flows.push(context.flow("forward", 400, { ethDst: exactly(mac, MAC_BITS) }, step, cause));
    }
    const up = context.routes.portUp(at);
    for (const block of this.blocks) {
      if (excepted.get(block) === block.size) continue;
      const step = up === undefined ? DROP : this.overLink(up);
      flows.push(
        remember(block.flows, up, () => context.flow("forward", 300, { ethDst: block.macs }, step, block.cause)),
      );
    }
    return [...flows, ...this.shared];
  }

  /** Runs of neighbouring MACs share one default route. */
  private devices(): Destination[] {
    const { policy, causes, plumbing } = this.context;
    const owners = new Map([
      ...policy.gateways.flatMap((gateway) =>
        unique(gateway.macs).map((mac) => [mac, { at: gateway.at, cause: causes.declared(gateway) }] as const),
      ),
      ...policy.caches.map((cache) => [cache.mac, { at: cache.at, cause: causes.declared(cache) }] as const),
    ]);
    return coverValues([...owners.keys()], MAC_BITS).flatMap((run) => {
      const cause = run.size === 1 ? owners.get(run.value)!.cause : plumbing;
      const block = { macs: { value: run.value, mask: run.mask }, size: run.size, cause, flows: new Map() };
      this.blocks.push(block);
      return valuesIn(run).map((mac) => ({ mac, block, ...owners.get(mac)! }));
    });
  }

  private labelDestinations(): Destination[] {
    const block = { macs: this.labels.block, size: Infinity, cause: this.context.plumbing, flows: new Map() };
    this.blocks.push(block);
    return this.labels
      .all()
      .map((label) => ({ mac: label.mac, at: label.chain.caches[0].at, cause: label.cause, label, block }));
  }

  private overLink(port: number): Step {
    if (!this.context.features.tunnels) return { actions: [output(port)] };
    return { write: holding([HOST.port, port], [HOST.known, 1], [HOST.tunnelled, 0]), goto: "egress" };
  }

  /** A switch never sends a frame out of the port that it came in on, so announcements do not turn back. */
  private announcementFlows(at: Switch): Flow[] {
    const { context } = this;
    const ethDst = exactly(this.labels.announcement, MAC_BITS);
    const outputs = context.routes
      .hopsFrom(at)
      .flatMap(({ link, near }) => (context.routes.onTree(link) ? output(near.port) : []));
    const plain = context.flow("forward", 500, { metadata: holding([ROLE.offTree, 0]), ethDst }, { actions: outputs });
    if (!context.features.tunnels || outputs.length === 0) return [plain];
    const match = { metadata: holding([ROLE.offTree, 0], [ROLE.tunnelled, 1]), ethDst, vlan: "untagged" } as const;
    return [context.flow("forward", 600, match, { actions: [...pushTags(REGISTER), ...outputs] }), plain];
  }

  private failOver({ chain, cause }: Label, groups: Groups): Step {
    const { context } = this;
    const at = chain.caches[0].at.switch;
    const onward = (mac: bigint, to: Port): Bucket => {
      const watchPort = context.routes.portToward(at, to);
      return {
        watchPort,
        actions: [setEthDst(mac), to.switch === at ? output(watchPort) : context.resubmit("forward")],
      };
    };
    const remote = chain.caches.findIndex((cache) => cache.at.switch !== at);
    const buckets = chain.caches.slice(0, remote < 0 ? undefined : remote).map((cache) => onward(cache.mac, cache.at));
    if (remote >= 0) {
      buckets.push(
        onward(this.labels.addressOf({ ...chain, caches: chain.caches.slice(remote) }), chain.caches[remote].at),
      );
    } else if (chain.end === "origin") {
      const gateway = context.routes.nearestGateway(at);
      if (context.routes.connected(at, gateway.at.switch)) buckets.push(onward(gateway.macs[0], gateway.at));
    }
    // The way on may be the way back, which a switch refuses while it knows where the frame came in.
    return { actions: [load(0, IN_PORT), groups.add("ff", buckets, cause)] };
  }
}
