// Content IDs. The first switch translates an ID to its cache's own address, so the rest of the way is plain forwarding,
// and an open download keeps its cache when an item moves or an override expires.
import { contentIds } from "../../model/content-id.js";
import type { ContentPlan } from "../../model/content-plan.js";
import { addressIn } from "../../model/devices.js";
import type { Cache, Switch } from "../../model/policy.js";
import type { Cause, Flow } from "../../openflow/flow.js";
import { hostPattern, type AddressPattern } from "../../support/bits.js";
import { remember } from "../../support/maps.js";
import { transport } from "../actions.js";
import { DROP, type Context, type Step } from "../context.js";
import { unlessWild } from "../matching/region.js";
import { commitTo } from "./nat.js";

interface ContentRoute {
  readonly priority: number;
  readonly ids: AddressPattern;
  readonly cache: Cache;
  readonly cause: Cause;
  readonly hardSeconds?: number;
}

export function contentStage(context: Context, plans: readonly ContentPlan[]): (at: Switch) => Flow[] {
  if (!context.features.content) return () => [];
  const routes = plans
    .flatMap((plan) => routesOf(context, plan))
    .filter(({ cache, ids }) => addressIn(cache, ids.family))
    .map((route) => ({
      ...route,
      match: { ip: { ...transport(route.ids.family, "tcp"), dst: unlessWild(route.ids) } },
    }));
  const unowned = context.otherwise("content", DROP);
  return (at) => {
    const steps = new Map<string, Step>();
    const flows = routes.map(({ priority, match, ids, cache, cause, hardSeconds }): Flow => {
      const step = remember(steps, `${cache.name} ${ids.family}`, () =>
        cache.drain ? DROP : commitTo(context, at, cache, ids.family),
      );
      return { ...context.flow("content", priority, match, step, cause), hardSeconds };
    });
    return [...flows, unowned];
  };
}

function routesOf({ causes }: Context, { content, items, overrides }: ContentPlan): ContentRoute[] {
  if (content.mode === "proxy") return [];
  const cause = causes.declared(content);
  const one = (value: bigint): AddressPattern => hostPattern({ family: content.prefix.family, value });
  const moved = overrides.map(({ id, cache, seconds, span }) => ({
    priority: 400,
    ids: one(id),
    cache,
    cause: causes.of(`content ${content.name} moved to ${cache.name}`, span),
    hardSeconds: seconds,
  }));
  if (content.mode === "per-item") {
    const byId = new Map(items.map(({ id, cache }) => [id, { priority: 300, ids: one(id), cache, cause }]));
    return [...moved, ...byId.values()];
  }
  const pinned = content.pins.map(({ type, cache, span }) => ({
    priority: 200,
    ids: contentIds(content, { type }),
    cache,
    cause: causes.of(`content ${content.name} pin ${type}`, span),
  }));
  const owned = [...content.caches].map(([cache, number]) => ({
    priority: 100,
    ids: contentIds(content, { cache: number }),
    cache,
    cause,
  }));
  return [...moved, ...pinned, ...owned];
}
