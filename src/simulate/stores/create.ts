import type { Replacement } from "../../model/policy.js";
import { RankedStore, RANKINGS } from "./ranked.js";
import { RecencyStore } from "./recency.js";
import type { Store } from "./store.js";

export function createStore(replace: Replacement, capacity: number): Store {
  return replace === "lru" ? new RecencyStore(capacity) : new RankedStore(capacity, RANKINGS[replace]);
}
