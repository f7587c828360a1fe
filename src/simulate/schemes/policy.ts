// The policy itself: each request goes to the cache that the compiled flows send it to.
import { storeBytes } from "../../caches/engines/engine.js";
import { requestUrl } from "../../caches/engines/urls.js";
import { pinnedCache } from "../../caches/holdings.js";
import type { ContentPlan } from "../../model/content-plan.js";
import type { Cache, Content } from "../../model/policy.js";
import { append, remember } from "../../support/maps.js";
import { byName } from "../../support/order.js";
import type { CacheCounts, ExchangeCounts, Measures } from "../results.js";
import type { Route } from "../steering.js";
import type { Key } from "../stores/store.js";
import type { Tally } from "../tally.js";
import type { Request } from "../workload/request.js";
import { ExchangeModel } from "./exchange.js";
import { Post } from "./post.js";
import { RelocationModel } from "./relocation.js";
import { replacementOf, siteOf, type Scheme, type Stage } from "./scheme.js";
import { BareShelf, Shelf } from "./shelf.js";

interface Replica {
  readonly content: Content;
  readonly cache: Cache;
  readonly pinned: boolean;
}

export class PolicyScheme implements Scheme {
  private readonly posts = new Map<Cache, Post>();
  private readonly replicas = new Map<Key, Replica[]>();
  private readonly exchanges: ExchangeModel[];
  private readonly exchangeCounts: ExchangeCounts = { peerHits: 0, peerBytes: 0, admitted: 0, pushed: 0 };
  private readonly relocation: RelocationModel | undefined;

  /** With no `inUse`, it is a rehearsal: it stores nothing, and only finds which caches the run uses. */
  constructor(
    private readonly stage: Stage,
    contents: readonly ContentPlan[],
    private readonly tally: Tally,
    private readonly inUse?: readonly Cache[],
  ) {
    const { policy, scenario, settings } = stage;
    for (const { content, items } of scenario.objects ? [] : contents) {
      for (const { item, cache } of items) {
        append(this.replicas, requestUrl(item.url) ?? item.url, {
          content,
          cache,
          pinned: !!pinnedCache(content, item),
        });
      }
    }
    const postOf = (cache: Cache): Post | undefined => (this.isUp(cache) ? this.postOf(cache) : undefined);
    this.exchanges = policy.exchanges.map(
      (exchange) => new ExchangeModel(exchange, postOf, tally, this.exchangeCounts, settings),
    );
    const homeOf = (key: Key): { post: Post; pinned: boolean } | undefined => {
      const home = this.replicas
        .get(key)
        ?.find(({ content, cache }) => content === scenario.relocation?.content && this.isUp(cache));
      return home && { post: this.postOf(home.cache), pinned: home.pinned };
    };
    this.relocation = scenario.relocation && new RelocationModel(stage, postOf, homeOf, tally);
  }

  serve(request: Request, target: Route): void {
    const { tally } = this;
    this.relocation?.advance(request.time);
    for (const exchange of this.exchanges) exchange.advance(request.time);
    if (target === "origin") return tally.direct(request);
    const post = this.postOf(target);
    tally.toUser(request, post.at);
    tally.end(request, this.answer(post, request));
  }

  /** In name order. A proxy of a relocated catalogue stores nothing, whatever passes through it. */
  used(): Cache[] {
    const catalogue = this.stage.scenario.relocation?.content.caches;
    return [...this.posts.values()]
      .filter(({ used, cache }) => used && this.isUp(cache) && (catalogue?.has(cache) ?? true))
      .map(({ cache }) => cache)
      .sort(byName);
  }

  measures(): Partial<Measures> {
    const exchange = this.exchanges.length > 0 ? this.exchangeCounts : {};
    return { cachesInUse: this.inUse?.length, ...exchange, ...this.relocation?.measures() };
  }

  caches(): CacheCounts[] {
    return (this.inUse ?? []).map((cache) => {
      const { shelf, requests, hits, peerHits } = this.postOf(cache);
      return { name: cache.name, size: shelf.bytes, requests, hits, ...(this.exchanges.length > 0 && { peerHits }) };
    });
  }

  /** Whether the request is a hit, here or in any cache behind. */
  private answer(post: Post, request: Request): boolean {
    if (this.relocation && request.cacheable && post.shelf.accepts(request.key))
      return this.relocation.fetch(post, request);
    const holder = this.holderFor(post, request.key);
    if (holder === undefined) return this.lookUp(post, request);
    this.tally.fetch(post.at, holder.at, request.bytes);
    return this.lookUp(holder, request);
  }

  /** A proxy leaves an item of a catalogue to the replica that is fewest hops away. */
  private holderFor(proxy: Post, key: Key): Post | undefined {
    const posts = this.replicas.get(key)?.flatMap(({ cache }) => (this.isUp(cache) ? [this.postOf(cache)] : []));
    const hops = (post: Post): number =>
      post === proxy ? -1 : this.stage.paths.cacheLeg(proxy.at, post.at).links.length;
    return posts?.sort((a, b) => hops(a) - hops(b))[0];
  }

  private lookUp(post: Post, request: Request): boolean {
    const exchange = this.exchanges.find((candidate) => candidate.has(post));
    exchange?.count(post, request);
    if (post.serves(request, this.tally.counting)) return true;
    if (exchange && post.shelf.accepts(request.key)) return exchange.miss(post, request);
    this.tally.fetchFromOrigin(post.at, request.bytes);
    post.shelf.keep(request.key, request.size);
    return false;
  }

  private isUp(cache: Cache): boolean {
    return !cache.drain && !this.stage.scenario.down.includes(cache);
  }

  private postOf(cache: Cache): Post {
    return remember(this.posts, cache, () => {
      const { stage, inUse } = this;
      const { storage, local } = stage.settings;
      if (!inUse) return new Post(cache, siteOf(stage, cache), new BareShelf(local, cache));
      const bytes = storage === undefined ? storeBytes(cache) : Math.floor(storage / Math.max(1, inUse.length));
      return new Post(cache, siteOf(stage, cache), new Shelf(bytes, replacementOf(stage, cache), local, cache));
    });
  }
}
