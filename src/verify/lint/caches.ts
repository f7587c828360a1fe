import type { Diagnostics } from "../../diagnostics/diagnostic.js";
import type { Switch } from "../../model/policy.js";
import { remember } from "../../support/maps.js";
import type { Wiring } from "../evaluate/wiring.js";
import { ALL } from "../sets/bdd.js";
import type { PolicySets } from "../sets/policy-sets.js";
import { namesOf } from "../wording.js";
import type { Witness } from "./witness.js";

export function lintCaches(
  families: readonly PolicySets[],
  wiring: Wiring,
  witness: Witness,
  diagnostics: Diagnostics,
): void {
  const strangers = new Map<Switch, Switch[]>();
  const anything = families.map((sets) => ({ sets, packets: ALL }));
  for (const cache of wiring.policy.caches) {
    const home = cache.at.switch;
    const cutOff = remember(strangers, wiring.parts[home.index], () =>
      wiring.policy.switches.filter((at) => !wiring.reaches(at, home)),
    );
    if (cutOff.length === 0) continue;
    const example = witness.steered(anything, ({ first }) => first.includes(cache), { among: cutOff });
    diagnostics.report("unreachable-cache", cache.span, `no link leads from ${namesOf(cutOff)} to ${cache.name}`, {
      hint: `Add the missing \`link\`. Until then, ${cache.name} counts as down for the users there.${example}`,
    });
  }
}
