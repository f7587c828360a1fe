// Follows all packets through the whole network at once, after Kazemian, Varghese and McKeown, "Header Space Analysis"
// (2012). What happens beyond a link is worked out once for each form of frame, and then serves every switch that
// sends there: in a tree, the way up to a cache at the root is followed once, however many leaves use it.
import type { Port, Switch } from "../../model/policy.js";
import { ETH_TYPE } from "../../openflow/fields.js";
import { exactly, MAC_BITS, type Family } from "../../support/bits.js";
import { remember } from "../../support/maps.js";
import { ALL, NONE, type Bdd } from "../sets/bdd.js";
import { include, isPartOf, VARIABLES, type Space } from "../sets/space.js";
import { isConstant } from "../sets/words.js";
import { trackUnknown } from "./connections.js";
import { Fates, LOOP, NOTHING, ODD, type Fate } from "./fate.js";
import { anyFrame, arriving, headerKey, SLOT, type Header } from "./header.js";
import { learnsConnections } from "./learned.js";
import type { Machine } from "./machine.js";
import { portsOf } from "./network.js";
import { passThrough, type Branch, type Output, type Surroundings } from "./pass.js";
import { macsOf, type Socket } from "./wiring.js";

/** Sets that share no packet. */
export type Outcomes = Map<Fate, Bdd>;

/** A socket of a switch, or without one all its access ports. */
export interface Entrance {
  readonly switch: Switch;
  readonly socket?: Socket;
  /** Without one, frames that are not IP. */
  readonly family?: Family;
}

interface Crossing extends Branch {
  readonly to: Port;
}

/** It asks for each crossing's outcomes by yielding, so that a long path does not need a deep stack. */
type Work = Generator<Crossing, Outcomes, Outcomes>;

/** What is known of one form of frame at one port. Packets that come to nothing are in `known` alone. */
interface Beyond {
  known: Bdd;
  underway: Bdd;
  readonly outcomes: Outcomes;
}

const HIGHEST_PORT = 0xfeff;

export class Reach {
  readonly fates: Fates;
  private readonly space: Space;
  private readonly beyond = new Map<Port, Map<string, Beyond>>();
  private readonly destinationsOf: (packets: Bdd) => Bdd;
  private readonly surroundings: Surroundings;
  private readonly notIp: Bdd;

  constructor(readonly machine: Machine) {
    const { space, wiring } = machine;
    this.space = space;
    this.fates = new Fates(wiring);
    this.notIp = space.not(space.oneOf("eth_type", Object.values(ETH_TYPE)));
    this.destinationsOf = space.eliminator((variable) => (isPartOf(variable, "eth_dst") ? undefined : "any"));
    this.surroundings = {
      isUp: (port) => {
        const socket = wiring.socket(port);
        return socket?.kind === "cache" ? space.not(space.down(socket)) : ALL;
      },
      prefers: (bucket, buckets) => space.range(VARIABLES.hash, bucket, bucket < buckets - 1 ? bucket : 0xfff),
      learn: (_, action) => {
        if (!action.limit) return space.words.constant(1);
        return space.input(learnsConnections(action) ? "room_for_connections" : "room_for_hosts");
      },
      track: (_, action, branch) => trackUnknown(space, action, branch),
    };
  }

  frame(family: Family | undefined): Header {
    return anyFrame(this.space, family, this.machine.wiring.tags);
  }

  /** Every packet that can come in. */
  entering({ switch: at, socket, family }: Entrance): Bdd {
    const { space } = this;
    const types = family ? ALL : this.notIp;
    if (socket) return space.and(space.equal("in_port", socket.at.port), types);
    const taken = space.oneOf("in_port", [...this.machine.wiring.sockets(at).keys()]);
    return space.and(space.minus(space.range(VARIABLES.in_port, 1, HIGHEST_PORT), taken), types);
  }

  /** Divides packets by what becomes of them when no switch has learned anything yet. */
  outcomes(entrance: Entrance, packets: Bdd): Outcomes {
    const { space } = this;
    const inPort = entrance.socket ? space.words.constant(entrance.socket.at.port) : space.input("in_port");
    const header = arriving(space.words, this.frame(entrance.family), inPort);
    const copies = new Copies(space, this.fates);
    const stack = [this.pass(entrance.switch, { packets, header }, true, copies)];
    let outcomes: Outcomes = new Map();
    while (stack.length > 0) {
      const step = stack.at(-1)!.next(outcomes);
      if (step.done) {
        outcomes = step.value;
        stack.pop();
      } else stack.push(this.cross(step.value));
    }
    include(space, outcomes, NOTHING, space.minus(packets, copies.copied));
    return outcomes;
  }

  /** The result may cover more packets than were asked about. */
  private *cross({ to, packets, header }: Crossing): Work {
    const { space } = this;
    const byFrame = remember(this.beyond, to, () => new Map<string, Beyond>());
    const key = headerKey(header, SLOT.in_port);
    const beyond = remember(byFrame, key, () => ({ known: NONE, underway: NONE, outcomes: new Map() }));
    const before = beyond.underway;
    const fresh = space.minus(space.minus(packets, beyond.known), before);
    if (fresh !== NONE) {
      beyond.underway = space.or(before, fresh);
      const branch = { packets: fresh, header: arriving(space.words, header, space.words.constant(to.port)) };
      for (const [fate, meeting] of yield* this.pass(to.switch, branch, false))
        include(space, beyond.outcomes, fate, meeting);
      beyond.underway = before;
      beyond.known = space.or(beyond.known, fresh);
    }
    if (!space.meets(packets, before)) return beyond.outcomes;
    const outcomes = new Map(beyond.outcomes);
    include(space, outcomes, LOOP, before);
    return outcomes;
  }

  private *pass(at: Switch, branch: Branch, first: boolean, copies = new Copies(this.space, this.fates)): Work {
    const { space, machine } = this;
    for (const output of passThrough(machine, this.surroundings, at, branch)) {
      const { packets, header } = output;
      if (output.port === "loop") {
        copies.add(LOOP, packets);
        continue;
      }
      if (typeof output.port === "string") {
        const echoes = first && header[SLOT.in_port] !== branch.header[SLOT.in_port];
        copies.add(echoes ? ODD : this.fates.accessPorts(at, header), packets);
      }
      for (const port of portsOf(machine, at, output)) {
        const socket = machine.wiring.socket(port);
        if (socket?.kind === "link") {
          const outcomes = yield { to: socket.peer, header, packets: first ? this.widened(output) : packets };
          for (const [fate, meeting] of outcomes) copies.add(fate, space.and(packets, meeting));
        } else if (socket) this.deliver(socket, output, copies);
        else copies.add(ODD, packets);
      }
    }
    return copies.outcomes;
  }

  /** Later switches hardly care who sent a packet. Asking about all senders gives an answer that can be used again. */
  private widened({ packets, header }: Output): Bdd {
    const typed = isConstant(header[SLOT.eth_type]) ? ALL : this.notIp;
    return this.space.and(isConstant(header[SLOT.eth_dst]) ? ALL : this.destinationsOf(packets), typed);
  }

  private deliver(socket: Socket, { packets, header }: Output, copies: Copies): void {
    const { space } = this;
    const destination = header[SLOT.eth_dst];
    const macs = isConstant(destination) ? [] : macsOf(socket);
    const own = space.union(macs.map((mac) => space.words.test(destination, exactly(mac, MAC_BITS))));
    if (own !== NONE) copies.add(this.fates.owner(header), space.and(packets, own));
    copies.add(this.fates.socket(socket, header), space.minus(packets, own));
  }
}

/** Adds up the fates of the copies that one switch makes. */
class Copies {
  outcomes: Outcomes = new Map();
  copied = NONE;

  constructor(
    private readonly space: Space,
    private readonly fates: Fates,
  ) {}

  add(fate: Fate, packets: Bdd): void {
    const { space } = this;
    if (packets === NONE) return;
    const firstCopies = space.minus(packets, this.copied);
    if (firstCopies !== packets) {
      const earlier = this.outcomes;
      this.outcomes = new Map();
      for (const [other, meeting] of earlier) {
        const both = space.and(meeting, packets);
        if (both !== NONE) include(space, this.outcomes, this.fates.both(other, fate), both);
        include(space, this.outcomes, other, space.minus(meeting, both));
      }
    }
    include(space, this.outcomes, fate, firstCopies);
    this.copied = space.or(this.copied, firstCopies);
  }
}
