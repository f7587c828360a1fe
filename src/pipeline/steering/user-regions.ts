import type { Policy, Switch, User } from "../../model/policy.js";
import { exactly, MAC_BITS, type Masked } from "../../support/bits.js";
import { append, unique } from "../../support/maps.js";
import { checkFlowCount } from "../limits.js";
import { intersections, region, unlessWild, type Region } from "../matching/region.js";

/** The packets that are a user's by address, MAC and VLAN, wherever the user is. */
export function identityOf({ addresses, macs, vlan, span }: User): Region[] {
  checkFlowCount(addresses.length * macs.length, span);
  const from = (ethSrc?: Masked): Region[] =>
    addresses.length === 0
      ? [region({ ethSrc, vlan, ip: undefined })]
      : addresses.map((address) => region({ ethSrc, vlan, ip: { family: address.family, src: unlessWild(address) } }));
  return macs.length === 0 ? from() : macs.flatMap((mac) => from(exactly(mac, MAC_BITS)));
}

/** Which packets are a user's at one switch. */
export class UserRegions {
  private readonly heldPorts = new Map<Switch, number[]>();

  constructor(policy: Policy) {
    const devices = [...policy.caches, ...policy.gateways, ...policy.uplinks].map((device) => device.at);
    for (const held of [...devices, ...policy.links.flatMap((link) => link.ends)])
      append(this.heldPorts, held.switch, held.port);
  }

  /** Those of `regions` that enter where the user can be at this switch. */
  at(user: User, at: Switch, regions: readonly Region[] = identityOf(user)): readonly Region[] {
    if (user.places.length === 0) return regions;
    const places = user.places.filter((place) => place.switch === at);
    if (places.some((place) => !place.ports)) return regions;
    const held = new Set(this.heldPorts.get(at));
    const ports = unique(
      places.flatMap(({ ports }) =>
        Array.from({ length: ports!.last - ports!.first + 1 }, (_, offset) => ports!.first + offset),
      ),
    );
    checkFlowCount(ports.length * regions.length, user.span);
    return intersections(
      regions,
      ports.filter((port) => !held.has(port)).map((inPort) => region({ inPort })),
    );
  }
}
