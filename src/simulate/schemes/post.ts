import type { Cache, Switch } from "../../model/policy.js";
import type { Request } from "../workload/request.js";
import type { Shelf } from "./shelf.js";

/** One of the policy's caches during a run. */
export class Post {
  requests = 0;
  hits = 0;

  constructor(
    readonly cache: Cache,
    readonly at: Switch,
    readonly shelf: Shelf,
  ) {}

  serves(request: Request, counting: boolean): boolean {
    const hit = this.shelf.serves(request);
    if (counting) this.requests++;
    if (counting && hit) this.hits++;
    return hit;
  }
}
