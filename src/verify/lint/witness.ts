// The packet that shows a warning to be true.
import type { Cache } from "../../model/policy.js";
import type { Wiring } from "../evaluate/wiring.js";
import { exampleOf, traceFlags } from "../example.js";
import { NONE, variableOf, type Bdd } from "../sets/bdd.js";
import type { PolicySets } from "../sets/policy-sets.js";
import { VARIABLES } from "../sets/space.js";

/** Lines to end a hint with, or "" where no user can open such a connection. `packets` has a set for each family. */
export function witness(
  families: readonly PolicySets[],
  wiring: Wiring,
  packets: readonly Bdd[],
  down: readonly Cache[] = [],
): string {
  for (const [side, sets] of families.entries()) {
    const { space, policy, family } = sets;
    const opening = space.intersection(packets[side], sets.leaving(), space.opening());
    if (opening === NONE) continue;
    // A gateway's switch seldom has users, so the example starts elsewhere if it can.
    const elsewhere = policy.gateways.map(({ at }) => space.not(space.equal("switch", at.switch.index)));
    const declared = space.within("switch", [{ first: 0, last: policy.switches.length - 1 }]);
    const raised = space.least(space.prefer(opening, [declared, ...elsewhere]));
    let index = 0;
    for (let bit = 0; bit < VARIABLES.switch.width; bit++)
      if (raised.has(variableOf(VARIABLES.switch, bit))) index |= 1 << bit;
    const at = policy.switches[index];
    const entering = space.minus(sets.at(opening, at), space.oneOf("in_port", [0, ...wiring.sockets(at).keys()]));
    if (entering === NONE) continue;
    const example = exampleOf(sets, { switch: at, family }, entering);
    return `\nFollow such a packet with \`ofcc trace\` and these flags:\n${traceFlags({ ...example, down })}`;
  }
  return "";
}
