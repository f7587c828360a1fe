import type { Diagnostics } from "../../diagnostics/diagnostic.js";
import type { Cache, Rule, Switch } from "../../model/policy.js";
import { remember, unique } from "../../support/maps.js";
import type { Wiring } from "../evaluate/wiring.js";
import { firstChoices } from "../sets/policy-sets.js";
import { namesOf } from "../wording.js";

export function lintCaches(wiring: Wiring, diagnostics: Diagnostics): void {
  const strangers = new Map<Switch, Switch[]>();
  for (const cache of wiring.policy.caches) {
    const home = cache.at.switch;
    const cutOff = remember(strangers, wiring.parts[home.index], () =>
      wiring.policy.switches.filter((at) => !wiring.reaches(at, home)),
    );
    if (cutOff.length === 0) continue;
    diagnostics.report("unreachable-cache", cache.span, `no link leads from ${namesOf(cutOff)} to ${cache.name}`, {
      hint: `Add the missing \`link\`. Until then, ${cache.name} counts as down for the users there.`,
    });
  }
}

/** `example` gives the end of the hint, for these caches down. */
export function checkFailover(rule: Rule, example: (down: readonly Cache[]) => string, diagnostics: Diagnostics): void {
  const { target, span } = rule;
  if (typeof target === "string" || rule.otherwise || rule.fallbacks.length > 0) return;
  if (target.kind === "pool" && unique(target.caches).length > 1) return;
  const what = target.kind === "placement" ? `a cache of ${target.name}` : target.name;
  // Which cache a placement gives a packet is not known until it is solved.
  const lost = target.kind === "placement" ? "" : example(unique(firstChoices(rule)));
  diagnostics.report("no-failover", span, `while ${what} is down, this rule's traffic is lost`, {
    hint: "Add `else origin`, or `else` and another cache. `else drop` says that the loss is meant." + lost,
    // `else` stands before `via`, which the end of the statement may hold.
    fix: /\bvia\b/.test(span.file.text.slice(span.start, span.end))
      ? undefined
      : { title: "Add `else origin`", span: { ...span, start: span.end }, replacement: " else origin" },
  });
}
