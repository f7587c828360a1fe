// What each rule is left with by those before it: nothing, one address family only, HTTPS, or traffic to lose.
import type { Diagnostics } from "../../diagnostics/diagnostic.js";
import { placeOf, type Span } from "../../diagnostics/source.js";
import { hasFamily } from "../../model/devices.js";
import type { Cache, Rule } from "../../model/policy.js";
import { unique } from "../../support/maps.js";
import type { Wiring } from "../evaluate/wiring.js";
import { ALL, NONE, type Bdd } from "../sets/bdd.js";
import { firstChoices, type PolicySets } from "../sets/policy-sets.js";
import { listOf, namesOf } from "../wording.js";
import { checkFailover } from "./caches.js";
import { witness } from "./witness.js";

const HTTPS_PORT = 443;

/** Without the placements' answers, what a rule takes is known only from above and from below. */
interface Scope {
  readonly span: Span;
  readonly rule?: Rule;
  /** What it would take if its caches had the family. */
  readonly written: Bdd;
  readonly most: Bdd;
  readonly least: Bdd;
}

function scopeOf(sets: PolicySets, wiring: Wiring, rule: Rule): Scope {
  const { space, policy, family } = sets;
  const { target, span } = rule;
  const placement = typeof target !== "string" && target.kind === "placement" ? target : undefined;
  const written = space.intersection(
    space.within("switch", [{ first: 0, last: policy.switches.length - 1 }]),
    sets.from(rule),
    placement && placement.perUser !== "no" ? sets.senders(placement.users) : ALL,
    sets.classes(rule),
  );
  const caches = firstChoices(rule);
  const lacking = caches.filter((cache) => !hasFamily(cache, family)).length;
  const most = lacking > 0 && lacking === caches.length ? NONE : written;
  const hasGaps =
    placement?.perUser === "with-demand" ||
    (placement && policy.switches.some((at) => !wiring.reaches(at, policy.switches[0])));
  return { span, rule, written, most, least: lacking > 0 || hasGaps ? NONE : written };
}

/** In the order in which packets meet them. */
function scopesOf(sets: PolicySets, wiring: Wiring): Scope[] {
  const { space, policy } = sets;
  const contents = policy.contents.map(({ span, prefix, mode }) => {
    const ids = mode === "proxy" ? NONE : space.and(space.protocol("tcp"), sets.addresses("dst", [prefix]));
    return { span, written: ids, most: ids, least: ids };
  });
  return [...contents, ...policy.rules.map((rule) => scopeOf(sets, wiring, rule))];
}

export function lintRules(families: readonly PolicySets[], wiring: Wiring, diagnostics: Diagnostics): void {
  const { space } = families[0];
  const scopes = families.map((sets) => scopesOf(sets, wiring));
  const https = space.and(space.protocol("tcp"), space.equal("dst_port", HTTPS_PORT));
  const taken = families.map(() => NONE);
  const perhapsTaken = families.map(() => NONE);
  /** Whatever a placement takes under one rule, it leaves none of for a later rule of its own. */
  const takenByTarget = families.map(() => new Map<Rule["target"] | undefined, Bdd>());
  scopes[0].forEach(({ rule }, index) => {
    const own = scopes.map((list) => list[index]);
    const earlier = taken.map((set, side) => space.or(set, takenByTarget[side].get(rule?.target) ?? NONE));
    const example = (of: (scope: Scope, side: number) => Bdd, down?: readonly Cache[]): string =>
      witness(families, wiring, own.map(of), down);
    const surely = ({ least }: Scope, side: number): Bdd => space.minus(least, perhapsTaken[side]);
    if (rule && own.every(({ most }) => most === NONE)) reportEmpty(families, rule, own, diagnostics);
    else if (rule && own.every(({ most }, side) => space.covers(earlier[side], most)))
      reportShadowed(
        families[0],
        scopes,
        index,
        example(({ most }) => most),
        diagnostics,
      );
    else if (rule) {
      families.forEach((sets, side) =>
        checkFamily(sets, wiring, scopes[side], index, [taken[side], perhapsTaken[side]], diagnostics),
      );
      if (own.some(({ most }, side) => !space.covers(taken[side], space.and(most, https))))
        reportHttps(
          rule,
          example((scope, side) => space.and(surely(scope, side), https)),
          diagnostics,
        );
    }
    if (rule) checkFailover(rule, (down) => example(surely, down), diagnostics);
    own.forEach(({ least, most }, side) => {
      taken[side] = space.or(taken[side], least);
      perhapsTaken[side] = space.or(perhapsTaken[side], most);
      if (most !== least) takenByTarget[side].set(rule?.target, space.or(earlier[side], most));
    });
  });
}

function reportEmpty(families: readonly PolicySets[], rule: Rule, own: Scope[], diagnostics: Diagnostics): void {
  const spoken = families.find((_, side) => own[side].written !== NONE)?.family;
  const [reason, hint] = spoken
    ? [`its packets are IPv${spoken}, and its caches have no such address`, `Give the caches an IPv${spoken} address.`]
    : families.every((sets) => sets.classes(rule) === NONE)
      ? [`nothing is in ${namesOf(rule.traffic)}`, "See whether `except` takes away all of `to`."]
      : [
          "none of its senders can send its traffic",
          "See whether the users' address families and places fit the rule.",
        ];
  diagnostics.report("empty-rule", rule.span, `this rule can never match: ${reason}`, { hint });
}

function reportShadowed(
  { space }: PolicySets,
  scopes: Scope[][],
  index: number,
  example: string,
  diagnostics: Diagnostics,
): void {
  const { rule, span } = scopes[0][index];
  const takes = (side: number, other: number): Bdd => {
    const scope = scopes[side][other];
    return scope.rule?.target === rule?.target ? scope.most : scope.least;
  };
  const before = Array.from({ length: index }, (_, other) => other);
  const left = scopes.map((list) => list[index].most);
  const single = before.find((other) => left.every((set, side) => space.covers(takes(side, other), set)));
  const takers = (single === undefined ? before : [single]).filter((other) => {
    const meets = left.some((set, side) => space.meets(set, takes(side, other)));
    left.forEach((set, side) => (left[side] = space.minus(set, takes(side, other))));
    return meets;
  });
  const spans = takers.map((other) => scopes[0][other].span);
  const verb = spans.length === 1 ? "takes" : "together take";
  diagnostics.report(
    "shadowed-rule",
    span,
    `this rule can never match: ${listOf(spans.map(placeOf))} ${verb} all its packets`,
    {
      hint: `The first rule that matches decides. Move this one up, or remove it.${example}`,
      related: spans.slice(0, 10).map((other) => ({ span: other, message: "this comes first" })),
    },
  );
}

/** Quiet where no gateway has the family, and where a later rule deals with it on purpose. */
function checkFamily(
  sets: PolicySets,
  wiring: Wiring,
  scopes: Scope[],
  index: number,
  [taken, perhapsTaken]: Bdd[],
  diagnostics: Diagnostics,
): void {
  const { space, policy, family } = sets;
  const { rule, written, span } = scopes[index];
  const lacking = firstChoices(rule!).filter((cache) => !hasFamily(cache, family));
  const listed = rule!.traffic.some(({ to }) => to?.some((pattern) => pattern.family === family));
  if (lacking.length === 0 || !(listed || policy.gateways.some((gateway) => hasFamily(gateway, family)))) return;
  const skipped = scopes
    .slice(index + 1)
    .reduce((left, { most }) => space.minus(left, most), space.minus(written, taken));
  if (skipped === NONE) return;
  const example = witness([sets], wiring, [space.minus(skipped, space.or(perhapsTaken, scopes[index].most))]);
  const verb = lacking.length === 1 ? "has" : "have";
  diagnostics.report(
    "skipped-family",
    span,
    `IPv${family} goes past this rule: ${namesOf(lacking)} ${verb} no IPv${family} address`,
    {
      hint: `Give ${lacking[0].name} an IPv${family} address, or say in a later rule where that traffic goes.${example}`,
      related: [{ span: lacking[0].spans.ip ?? lacking[0].span, message: `the addresses of ${lacking[0].name}` }],
    },
  );
}

function reportHttps(rule: Rule, example: string, diagnostics: Diagnostics): void {
  const caches = unique([...firstChoices(rule), ...rule.fallbacks]).filter(({ engine }) => engine !== "none");
  if (caches.length === 0) return;
  const traffic = rule.traffic.find(({ ports }) =>
    ports.tcp.some(({ first, last }) => first <= HTTPS_PORT && HTTPS_PORT <= last),
  )!;
  diagnostics.report(
    "https-to-cache",
    rule.span,
    `this rule steers TCP port 443 to ${namesOf(caches)}, where HTTPS cannot be opened`,
    {
      hint: "Leave port 443 out of the class, or steer it to `origin` in an earlier rule." + example,
      related: [{ span: traffic.spans.tcp ?? traffic.span, message: `the ports of ${traffic.name}` }],
    },
  );
}
