import { Diagnostics, type Diagnostic } from "../../diagnostics/diagnostic.js";
import type { Policy } from "../../model/policy.js";
import { FAMILIES } from "../../support/bits.js";
import { PolicySets } from "../sets/policy-sets.js";
import { Space } from "../sets/space.js";
import { Wiring } from "../evaluate/wiring.js";
import { lintCaches } from "./caches.js";
import { lintRules } from "./rules.js";
import { applySilencing } from "./silence.js";
import { lintTwins } from "./twins.js";
import { lintUnused } from "./unused.js";
import { lintUsers } from "./users.js";

/**
 * Gives the warnings about a policy, after any `others` from the compiler, without those that a comment silences.
 * It solves no placement and builds no flow, so an editor can run it on each change.
 */
export function lintPolicy(policy: Policy, others: readonly Diagnostic[] = []): Diagnostic[] {
  const diagnostics = new Diagnostics();
  const space = new Space();
  const families = FAMILIES.map((family) => new PolicySets(space, policy, family));
  const wiring = new Wiring(policy);
  lintRules(families, wiring, diagnostics);
  lintCaches(wiring, diagnostics);
  lintUsers(families, wiring, diagnostics);
  lintTwins(families, diagnostics);
  lintUnused(policy, diagnostics);
  // Compiling warns of the plain cases of HTTPS. Lint finds them again, with an example.
  const own = new Set(diagnostics.all.filter(({ code }) => code === "https-to-cache").map(({ span }) => span));
  const kept = others.filter(({ code, span }) => code !== "https-to-cache" || !own.has(span));
  return applySilencing(policy, [...kept, ...diagnostics.all]);
}
