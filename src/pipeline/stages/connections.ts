// `via learn`. A connection is two learned flows: in "requests", (user, origin) gives the cache; in "replies",
// (user, cache) gives the origin. Every packet looks up both, so neither idles out under the other.
//
// Copying the whole address and port pair into registers also makes OVS cache each miss for that connection alone.
// A wider cached miss would take the next connection's first reply past its new flow.
import { PROTOCOLS } from "../../model/choices.js";
import type { Protocol, Via } from "../../model/policy.js";
import { ETH_TYPE, IP_PROTOCOL, slice, type Slice } from "../../openflow/fields.js";
import type { Action, Cause, Flow, Learn, LearnSpec } from "../../openflow/flow.js";
import type { Family } from "../../support/bits.js";
import { ETH_DST, ipField, loadSpec, matchSpec, move, portField, transport } from "../actions.js";
import { FORWARD, type Context, type Step } from "../context.js";
import { CONNECTION, holding, REGISTER, ROLE } from "../state.js";

/** After a FIN or a reset, a connection holds its slot only this long without traffic. */
const SECONDS_AFTER_CLOSE = 15;
/** The reply flow goes last: a request flow without it would send the user to a cache that cannot answer. */
const REPLY_GRACE_SECONDS = 2;
const LONGEST_TIMEOUT = 0xffff;

export const FLOWS_PER_CONNECTION = 2;

/** The connections that one `limit` counts. */
export interface Quota {
  /** Its cookie marks the learned flows. */
  readonly cause: Cause;
  readonly via: Via & { kind: "learn" };
}

type End = "user" | "origin" | "cache";

function registers(end: End, family: Family): [ip: Slice, port: Slice] {
  return [REGISTER[`${end}Ip`](family), REGISTER[`${end}Port`]];
}

function read(side: "src" | "dst", end: End, family: Family, protocol: Protocol): Action[] {
  const [ip, port] = registers(end, family);
  return [move(ipField(family, side), ip), move(portField(protocol, side), port)];
}

function write(side: "src" | "dst", end: End, family: Family, protocol: Protocol): Action[] {
  const [ip, port] = registers(end, family);
  return [move(ip, ipField(family, side)), move(port, portField(protocol, side))];
}

function toCache(family: Family, protocol: Protocol): Action[] {
  return [move(REGISTER.mac, ETH_DST), ...write("dst", "cache", family, protocol)];
}

/** For a packet that may begin a connection: a SYN, or any datagram. */
export function opening(protocol: Protocol): (readonly [Slice, number])[] {
  return protocol === "tcp"
    ? [
        [CONNECTION.syn, 1],
        [CONNECTION.ack, 0],
      ]
    : [];
}

export function repliesCause(context: Context): Cause {
  return context.causes.learned("replies of learned connections", context.policy.network.span);
}

/** The flows that serve known connections, and those that every new one passes. */
export function connectionFlows(context: Context): Flow[] {
  const flows: Flow[] = [];
  for (const family of context.features.families) {
    for (const protocol of PROTOCOLS) {
      const ip = transport(family, protocol);
      const readRequest = [
        ...read("src", "user", family, protocol),
        ...read("dst", "origin", family, protocol),
        context.resubmit("requests"),
      ];
      const readReply = [
        ...read("dst", "user", family, protocol),
        ...read("src", "cache", family, protocol),
        context.resubmit("replies"),
      ];
      const redirect = [context.resubmit("replies"), ...toCache(family, protocol)];
      const restore = [context.resubmit("requests"), ...write("src", "origin", family, protocol)];
      for (const [access, lookUp, rewrite] of [
        [1, readRequest, redirect],
        [0, readReply, restore],
      ] as const) {
        const found = holding([ROLE.access, access], [CONNECTION.found, 1]);
        flows.push(
          context.flow(
            "look-up",
            100,
            { metadata: holding([ROLE.access, access]), ip },
            { actions: lookUp, goto: "connection" },
          ),
          context.flow("connection", 200, { metadata: found, ip }, { actions: rewrite, goto: "forward" }),
        );
      }
    }
  }
  // If this source port already talks to this cache, the replies of a second connection could not be told apart.
  for (const family of context.features.families) {
    for (const protocol of PROTOCOLS) {
      const match = {
        metadata: holding([CONNECTION.byLearning, 1], ...opening(protocol)),
        ip: transport(family, protocol),
      };
      flows.push(context.flow("translate", 100, match, { actions: [context.resubmit("replies")], goto: "open" }));
    }
  }
  return [
    ...flows,
    context.otherwise("look-up", { goto: "connection" }),
    context.flow("connection", 100, { metadata: holding([ROLE.access, 1]) }, { goto: "ports" }),
    context.otherwise("connection", FORWARD),
    context.otherwise("open", FORWARD),
    context.otherwise("confirm", FORWARD),
  ];
}

export function quotaKey(quota: Quota): bigint {
  return BigInt.asUintN(CONNECTION.key.width, quota.cause.cookie);
}

/** Learns the request, if the quota has room. */
export function openFlow(context: Context, quota: Quota, family: Family, protocol: Protocol, cause: Cause): Flow {
  const { idleSeconds, limit } = quota.via;
  const learn: Learn = {
    ...timeouts(protocol, idleSeconds, 0),
    kind: "learn",
    table: context.tables.number("requests"),
    priority: 1,
    cookie: quota.cause.cookie,
    limit,
    result: CONNECTION.admitted,
    specs: [...entry("origin", "cache", family, protocol), loadSpec(REGISTER.mac)],
  };
  const match = {
    metadata: holding([CONNECTION.key, quotaKey(quota)], [CONNECTION.found, 0]),
    ip: transport(family, protocol),
  };
  const step: Step = { actions: [learn], write: holding([CONNECTION.key, idleSeconds]), goto: "confirm" };
  return context.flow("open", 100, match, step, cause);
}

/** Learns the reply and sends the packet to its cache, if the request was learned. */
export function confirmFlow(context: Context, idleSeconds: number, family: Family, protocol: Protocol): Flow {
  const learn: Learn = {
    ...timeouts(protocol, idleSeconds, REPLY_GRACE_SECONDS),
    kind: "learn",
    table: context.tables.number("replies"),
    priority: 1,
    cookie: repliesCause(context).cookie,
    specs: entry("cache", "origin", family, protocol),
  };
  const match = {
    metadata: holding([CONNECTION.key, idleSeconds], [CONNECTION.admitted, 1]),
    ip: transport(family, protocol),
  };
  return context.flow("confirm", 100, match, { actions: [learn, ...toCache(family, protocol)], goto: "forward" });
}

function entry(peer: End, gives: End, family: Family, protocol: Protocol): LearnSpec[] {
  return [
    matchSpec(slice("eth_type"), BigInt(ETH_TYPE[family])),
    matchSpec(slice("ip_proto"), BigInt(IP_PROTOCOL[protocol])),
    ...[...registers("user", family), ...registers(peer, family)].map((register) => matchSpec(register)),
    ...registers(gives, family).map((register) => loadSpec(register)),
    loadSpec(CONNECTION.found, 1n),
  ];
}

function timeouts(
  protocol: Protocol,
  idleSeconds: number,
  grace: number,
): Pick<Learn, "idleSeconds" | "finIdleSeconds"> {
  return {
    idleSeconds: Math.min(idleSeconds + grace, LONGEST_TIMEOUT),
    finIdleSeconds: protocol === "tcp" && idleSeconds > SECONDS_AFTER_CLOSE ? SECONDS_AFTER_CLOSE + grace : undefined,
  };
}
