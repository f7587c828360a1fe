// Two hosts with one IP address and different MACs, or the reverse. No packet belongs to both, so they do not overlap,
// but it is what a row copied and half changed looks like. A user that is a prefix may be a router's, and is left out.
import type { Diagnostics } from "../../diagnostics/diagnostic.js";
import { hasFamily } from "../../model/devices.js";
import type { User } from "../../model/policy.js";
import { formatAddress, formatMac } from "../../support/address-text.js";
import { addressBits, ones } from "../../support/bits.js";
import { remember } from "../../support/maps.js";
import { type PolicySets } from "../sets/policy-sets.js";

/** Comparing each holder of an address with every other could take quadratic time. */
const MOST_HOLDERS = 100;

export function lintTwins(families: readonly PolicySets[], diagnostics: Diagnostics): void {
  const [sets] = families;
  const { space, policy } = sets;
  const alongside = (a: User, b: User): boolean =>
    space.meets(sets.whereabouts(a), sets.whereabouts(b)) &&
    a.addresses.some(({ family }) => hasFamily(b, family)) &&
    !families.some((own) => space.meets(own.user(a), own.user(b)));
  const holders = new Map<string, User[]>();
  for (const user of policy.users.filter(isHost)) {
    const held = [
      ...user.addresses.map((address) => ["ip", formatAddress(address)]),
      ...user.macs.map((mac) => ["mac", formatMac(mac)]),
    ];
    for (const [property, text] of held) {
      const earlier = remember(holders, text, (): User[] => []);
      const twin = earlier.find((other) => alongside(other, user));
      if (earlier.length < MOST_HOLDERS) earlier.push(user);
      if (!twin) continue;
      const message = `${text} belongs to both ${twin.name} and ${user.name}`;
      diagnostics.report("shared-address", user.spans[property] ?? user.span, message, {
        hint: "Give each its own address. If they are one host, make them one user.",
        related: [{ span: twin.spans[property] ?? twin.span, message: "also given here" }],
      });
    }
  }
}

function isHost({ addresses, macs }: User): boolean {
  return (
    macs.length > 0 && addresses.length > 0 && addresses.every(({ family, mask }) => mask === ones(addressBits(family)))
  );
}
