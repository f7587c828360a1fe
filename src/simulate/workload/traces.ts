// Association traces, ordered by time. They are held in memory, since they come as one file per device in any order.
import type { Files } from "../../formats/files.js";
import type { SkippedLines } from "../../formats/skipped.js";
import type { Policy, Switch, User } from "../../model/policy.js";
import type { Scenario } from "../../model/scenario.js";
import { streamVisits } from "../../placement/demand/movement.js";
import { remember } from "../../support/maps.js";

export class Itinerary {
  readonly times: number[] = [];
  readonly places: Switch[] = [];

  /** Where the user last associated; before the first record, where they first will. */
  placeAt(time: number): Switch {
    let low = 0;
    for (let high = this.times.length - 1; low < high;) {
      const middle = (low + high + 1) >> 1;
      if (this.times[middle] <= time) low = middle;
      else high = middle - 1;
    }
    return this.places[low];
  }
}

export interface Traces {
  readonly visits: readonly { readonly user: User; readonly at: Switch }[];
  readonly itineraries: ReadonlyMap<User, Itinerary>;
}

/** The records of the scenario's users. */
export function readTraces(policy: Policy, scenario: Scenario, files: Files, skipped: SkippedLines): Traces {
  const users = new Set(scenario.users);
  const visits = [...streamVisits(policy, { paths: scenario.traces, span: scenario.span }, files, skipped)]
    .filter(({ user }) => users.has(user))
    .sort((a, b) => a.time - b.time);
  const itineraries = new Map<User, Itinerary>();
  for (const { user, at, time } of visits) {
    const { times, places } = remember(itineraries, user, () => new Itinerary());
    times.push(time);
    places.push(at);
  }
  return { visits, itineraries };
}
