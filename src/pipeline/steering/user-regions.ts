import type { Policy, Switch, User } from "../../model/policy.js";
import { exactly, MAC_BITS } from "../../support/bits.js";
import { append, remember, unique } from "../../support/maps.js";
import { checkFlowCount } from "../limits.js";
import { intersections, region, unlessWild, type Region } from "../matching/region.js";

/** Which packets are a user's. */
export class UserRegions {
  private readonly identities = new Map<User, Region[]>();
  private readonly heldPorts = new Map<Switch, number[]>();

  constructor(policy: Policy) {
    const devices = [...policy.caches, ...policy.gateways, ...policy.uplinks].map((device) => device.at);
    for (const held of [...devices, ...policy.links.flatMap((link) => link.ends)])
      append(this.heldPorts, held.switch, held.port);
  }

  /** By address, MAC and VLAN, wherever the user is. */
  identity(user: User): readonly Region[] {
    return remember(this.identities, user, () => {
      checkFlowCount(user.addresses.length * user.macs.length, user.span);
      const macs = user.macs.length > 0 ? user.macs.map((mac) => exactly(mac, MAC_BITS)) : [undefined];
      const ips =
        user.addresses.length > 0
          ? user.addresses.map((address) => ({ family: address.family, src: unlessWild(address) }))
          : [undefined];
      return macs.flatMap((ethSrc) => ips.map((ip) => region({ ethSrc, vlan: user.vlan, ip })));
    });
  }

  /** Those of `regions` that enter where the user can be at this switch. */
  at(user: User, at: Switch, regions: readonly Region[] = this.identity(user)): readonly Region[] {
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

/** Items by the switches where they apply, in the order in which they were added. */
export class BySwitch<T> {
  private readonly everywhere: [number, T][] = [];
  private readonly confined = new Map<Switch, [number, T][]>();
  private count = 0;

  /** With no switches, it applies at all. */
  add(item: T, switches?: Iterable<Switch>): void {
    const entry: [number, T] = [this.count++, item];
    if (switches) for (const at of unique(switches)) append(this.confined, at, entry);
    else this.everywhere.push(entry);
  }

  hasOwnAt(at: Switch): boolean {
    return this.confined.has(at);
  }

  at(at: Switch): T[] {
    const entries = this.everywhere.concat(this.confined.get(at) ?? []);
    return entries.sort((a, b) => a[0] - b[0]).map((entry) => entry[1]);
  }
}

/** Absent for a user who can be anywhere. */
export function switchesOf(user: User): Switch[] | undefined {
  return user.places.length > 0 ? user.places.map((place) => place.switch) : undefined;
}
