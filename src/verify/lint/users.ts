import type { Diagnostics } from "../../diagnostics/diagnostic.js";
import type { User } from "../../model/policy.js";
import { formatAddress, formatMac, formatPattern } from "../../support/address-text.js";
import { addressBits, countOnes, exactly, MAC_BITS, ones, type Masked } from "../../support/bits.js";
import { append, remember } from "../../support/maps.js";
import type { Wiring } from "../evaluate/wiring.js";
import { keyOf, type BigKey } from "../sets/big-key.js";
import type { PolicySets } from "../sets/policy-sets.js";
import { namesOf } from "../wording.js";
import { witness } from "./witness.js";

interface Holding extends Masked {
  readonly user: User;
  readonly order: number;
}

/** Past this many, more partners would change only a count, and finding them all could take quadratic time. */
const MOST_PARTNERS = 100;
/** A table of users can overlap in thousands of rows, and an editor lints on each change. */
const MOST_EXAMPLES = 100;

export function lintUsers(families: readonly PolicySets[], wiring: Wiring, diagnostics: Diagnostics): void {
  const { space, policy } = families[0];
  const partners = new Map<User, { shared: string; others: Set<User> }>();
  const compare = (holdings: Holding[], format: (pattern: Masked) => string): void => {
    for (const [wide, candidates] of sharers(holdings)) {
      for (const narrow of candidates) {
        if ((partners.get(wide.user)?.others.size ?? 0) >= MOST_PARTNERS) break;
        if (!families.some((sets) => space.meets(sets.user(wide.user), sets.user(narrow.user)))) continue;
        if (partners.get(narrow.user)?.others.has(wide.user)) continue;
        const shared = format({ value: wide.value | narrow.value, mask: wide.mask | narrow.mask });
        remember(partners, wide.user, () => ({ shared, others: new Set<User>() })).others.add(narrow.user);
      }
    }
  };
  const holdings = (of: (user: User) => readonly Masked[]): Holding[] =>
    policy.users.flatMap((user, order) => of(user).map(({ value, mask }) => ({ value, mask, user, order })));
  for (const { family } of families) {
    const addresses = holdings((user) => user.addresses.filter((pattern) => pattern.family === family));
    compare(addresses, (pattern) => formatPattern({ family, ...pattern }));
  }
  compare(
    holdings((user) => user.macs.map((mac) => exactly(mac, MAC_BITS))),
    ({ value }) => formatMac(value),
  );

  let examples = 0;
  for (const [user, { shared, others }] of partners) {
    const [first] = others;
    const both = families.map((sets) => space.and(sets.user(user), sets.user(first)));
    const example = examples++ < MOST_EXAMPLES ? witness(families, wiring, both) : "";
    const names = others.size < MOST_PARTNERS ? namesOf(others) : `${first.name} and many more`;
    diagnostics.report("overlapping-users", user.span, `${user.name} overlaps ${names}`, {
      hint: `A packet from ${shared} belongs to both, so the first rule for either takes it. Set them apart by \`ip\`, \`mac\`, \`at\` or \`vlan\`.${example}`,
      related: [{ span: first.span, message: `${first.name} is declared here` }],
    });
  }
  checkDeviceAddresses(families[0], diagnostics);
}

/** For each holding, those of other users that it overlaps and that are narrower or, if as wide, earlier. */
function* sharers(holdings: readonly Holding[]): Iterable<[Holding, Iterable<Holding>]> {
  const byMask = new Map<bigint, Holding[]>();
  for (const holding of holdings) append(byMask, holding.mask, holding);
  for (const [mask, wide] of byMask) {
    for (const [otherMask, narrow] of byMask) {
      const longerBy = countOnes(otherMask) - countOnes(mask);
      if (longerBy < 0) continue;
      const key = ({ value }: Holding): BigKey => keyOf(value & mask & otherMask);
      const byKey = new Map<BigKey, Holding[]>();
      for (const holding of narrow) append(byKey, key(holding), holding);
      for (const holding of wide) {
        const others = byKey.get(key(holding));
        if (others) yield [holding, rivals(holding, others, longerBy > 0)];
      }
    }
  }
}

function* rivals(holding: Holding, others: readonly Holding[], narrower: boolean): Iterable<Holding> {
  for (const other of others) if (other.user !== holding.user && (narrower || other.order < holding.order)) yield other;
}

/** Devices that share an address or a port are errors of the model. A user's prefix may well hold a device. */
function checkDeviceAddresses({ policy }: PolicySets, diagnostics: Diagnostics): void {
  const devices = new Map(
    [...policy.gateways, ...policy.caches].flatMap((device) =>
      device.addresses.map((one) => [formatAddress(one), device]),
    ),
  );
  for (const user of policy.users) {
    for (const pattern of user.addresses) {
      const address = formatAddress(pattern);
      const device = pattern.mask === ones(addressBits(pattern.family)) ? devices.get(address) : undefined;
      if (!device) continue;
      diagnostics.report(
        "shared-address",
        user.spans.ip ?? user.span,
        `${address} belongs to both ${user.name} and ${device.kind} ${device.name}`,
        {
          hint: "Give each its own address.",
          related: [{ span: device.spans.ip ?? device.span, message: "also given here" }],
        },
      );
    }
  }
}
