// The first pass through a workload: which caches and switches are in use, and what a user should be warned of.
import type { Compilation } from "../compilation.js";
import { Refusal, type Diagnostics } from "../diagnostics/diagnostic.js";
import type { Cache, Switch } from "../model/policy.js";
import type { Scenario } from "../model/scenario.js";
import type { Steering } from "./steering.js";
import type { Request } from "./workload/request.js";

export interface Survey {
  readonly places: Set<Switch>;
  readonly reached: Set<Cache>;
  requests: number;
  /** Requests by hosts that are no user. */
  anonymous: number;
  sized: boolean;
}

export function surveyOf(requests: Iterable<Request>, steering: Steering, { name, span, warmup }: Scenario): Survey {
  const survey: Survey = { places: new Set(), reached: new Set(), requests: 0, anonymous: 0, sized: false };
  let steps = 0;
  for (const request of requests) {
    const target = steering.targetOf(request);
    if (typeof target !== "string") survey.reached.add(target);
    survey.places.add(request.at);
    survey.requests++;
    if (!request.user) survey.anonymous++;
    survey.sized ||= request.size !== undefined;
    steps = request.step + 1;
  }
  if (steps > warmup) return survey;
  const [message, hint] =
    steps === 0
      ? [
          `no request in the logs of "${name}" could be used`,
          "Check that they hold requests, at switches and from users of this scenario.",
        ]
      : [`the warm-up of "${name}" takes all ${steps} requests of its logs`, "Make `warmup` smaller."];
  throw new Refusal("empty-workload", span, message, { hint });
}

export function warnOfGaps(
  { policy }: Compilation,
  { name, span, hosts }: Scenario,
  survey: Survey,
  diagnostics: Diagnostics,
): void {
  if (survey.reached.size === 0) {
    diagnostics.report("not-simulated", span, `no request of "${name}" reaches a cache`, {
      hint: "Check that a rule takes its users and its traffic; `ofcc trace` shows where one request goes.",
    });
  }
  if (survey.anonymous > 0 && hosts.length === 0) {
    const message = `${survey.anonymous} of ${survey.requests} requests of "${name}" are from no user of the policy`;
    diagnostics.report("not-simulated", span, message, {
      hint: "No rule that names users takes them. Declare their users, or say where they are with the scenario's `hosts`.",
    });
  }
  if (!survey.sized) {
    const message = `no request of "${name}" shows the size of an object, so nothing is stored`;
    diagnostics.report("not-simulated", span, message, {
      hint: "A table of requests needs a `size` or a `bytes` column.",
    });
  }
  for (const remote of policy.exchanges.flatMap(({ members, controller }) => [...members, controller])) {
    if (remote.kind !== "remote") continue;
    diagnostics.report("not-simulated", remote.span, "what this cache holds is unknown, so it serves nothing here", {
      hint: "To count its hits, declare it as a `cache` with users of its own, or give the scenario `assume`.",
    });
  }
}
