import { hasFamily } from "../model/devices.js";
import type { Policy, Rule } from "../model/policy.js";
import { FAMILIES, type Family } from "../support/bits.js";

/**
 * What the policy as a whole uses. Every switch gets the tables for these, even one with no such rule,
 * because a connection must keep its server when its own rule goes away.
 */
export interface Features {
  readonly computed: boolean;
  readonly nicira: boolean;
  readonly nat: boolean;
  readonly learn: boolean;
  readonly content: boolean;
  readonly tunnels: boolean;
  /** The families in which some cache has an address. */
  readonly families: readonly Family[];
}

/** Only a cache translates: `origin` and `drop` are the same under every `via`. */
export function translates(rule: Rule): boolean {
  return rule.via.kind !== "mac" && typeof rule.target !== "string";
}

export function featuresOf(policy: Policy): Features {
  const uses = (kind: string): boolean => policy.rules.some((rule) => rule.via.kind === kind);
  const nicira = policy.network.extensions === "nicira";
  return {
    computed: policy.network.forwarding.mode === "computed",
    nicira,
    nat: nicira && uses("nat"),
    learn: nicira && uses("learn"),
    content: policy.contents.some((content) => content.mode !== "proxy"),
    tunnels: policy.tunnels.length > 0,
    families: FAMILIES.filter((family) => policy.caches.some((cache) => hasFamily(cache, family))),
  };
}
