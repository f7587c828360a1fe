// An exchange. A miss goes to the controller, which knows what each member holds, and only then to the origin. What
// comes from a member is stored; what comes from the origin, only once it is admitted or pushed.
import { AdmissionTable } from "../../caches/admission-table.js";
import type { Cache, Exchange, Threshold } from "../../model/policy.js";
import type { ExchangeCounts } from "../results.js";
import { kept, type Key } from "../stores/store.js";
import type { Tally } from "../tally.js";
import { neededBy, type Request } from "../workload/request.js";
import type { Post } from "./post.js";

/** An admission table that also knows the sizes of what it counts. */
class Popularity {
  private readonly table: AdmissionTable<Key>;
  private readonly sizes = new Map<Key, number>();
  private period = 0;

  constructor(private readonly threshold: Threshold) {
    this.table = new AdmissionTable(threshold);
  }

  count({ key, size }: Request): void {
    const own = kept(key);
    this.table.count(own);
    if (size !== undefined) this.sizes.set(own, size);
  }

  advance(time: number, take: (key: Key, size: number) => void): void {
    const period = Math.floor(time / this.threshold.seconds);
    if (period === this.period) return;
    this.period = period;
    for (const key of this.table.close().keys()) if (this.sizes.has(key)) take(key, this.sizes.get(key)!);
    this.sizes.clear();
  }
}

export class ExchangeModel {
  private readonly members = new Map<Post, { admit?: Popularity; push?: Popularity }>();
  /** Absent where it is another operator's, whose place and content are unknown. */
  private readonly controller: Post | undefined;

  /** `postOf` gives nothing for a cache that is down. */
  constructor(
    private readonly exchange: Exchange,
    postOf: (cache: Cache) => Post | undefined,
    private readonly tally: Tally,
    private readonly counts: ExchangeCounts,
    private readonly assumed: { readonly local?: number; readonly peer?: number },
  ) {
    const { members, controller, admit, push } = exchange;
    this.controller = controller.kind === "cache" ? postOf(controller) : undefined;
    for (const member of members) {
      const post = member.kind === "cache" && postOf(member);
      if (post) this.members.set(post, { admit: admit && new Popularity(admit), push: push && new Popularity(push) });
    }
  }

  has(post: Post): boolean {
    return this.members.has(post);
  }

  /** Ends the periods that are over. */
  advance(time: number): void {
    if (this.assumed.local !== undefined) return;
    for (const [post, { admit, push }] of this.members) {
      admit?.advance(time, (key, size) => this.admit(post, key, size));
      push?.advance(time, (key, size) => this.push(post, key, size));
    }
  }

  count(post: Post, request: Request): void {
    if (this.assumed.local !== undefined || !request.cacheable) return;
    const { admit, push } = this.members.get(post)!;
    admit?.count(request);
    push?.count(request);
  }

  /** Serves a member's miss, and says whether another cache had the object. */
  miss(post: Post, request: Request): boolean {
    const { tally, controller } = this;
    const { key, size, bytes } = request;
    const asks = request.cacheable && this.reachable;
    const holder = asks ? this.holderFor(post, request) : undefined;
    if (holder) {
      holder.servePeer(request, tally.counting);
      this.carry(holder, post, bytes);
      if (tally.counting) this.counts.peerHits++;
    } else {
      if (asks && controller) tally.fetch(post.at, controller.at, 0);
      tally.fetchFromOrigin(post.at, bytes);
    }
    if (holder || !this.exchange.admit) post.shelf.keep(key, size);
    return holder !== undefined;
  }

  private get reachable(): boolean {
    return this.controller !== undefined || this.exchange.controller.kind === "remote";
  }

  private holderFor(post: Post, request: Request): Post | undefined {
    const { key, luck, hash } = request;
    const { local, peer = 0 } = this.assumed;
    if (local === undefined) return this.holderOf(key, neededBy(request), post);
    const others = [...this.members.keys()].filter((member) => member !== post);
    return luck < local + peer ? others[Math.floor(hash * others.length)] : undefined;
  }

  private holderOf(key: Key, bytes: number, asker: Post): Post | undefined {
    if (this.controller !== asker && this.controller?.shelf.holds(key, bytes)) return this.controller;
    for (const member of this.members.keys()) if (member !== asker && member.shelf.holds(key, bytes)) return member;
    return undefined;
  }

  private carry(holder: Post, to: Post, bytes: number): void {
    const through = this.controller ?? holder;
    this.tally.fetch(to.at, through.at, bytes);
    this.tally.fetch(through.at, holder.at, bytes);
    if (this.tally.counting) this.counts.peerBytes += bytes;
  }

  private admit(post: Post, key: Key, size: number): void {
    if (post.shelf.holds(key) || !post.shelf.accepts(key)) return;
    const holder = this.reachable ? this.holderOf(key, size, post) : undefined;
    if (holder) this.carry(holder, post, size);
    else this.tally.fetchFromOrigin(post.at, size);
    post.shelf.keep(key, size);
    if (this.tally.counting) this.counts.admitted++;
  }

  private push(post: Post, key: Key, size: number): void {
    if (!this.reachable || post.shelf.holds(key) || !post.shelf.accepts(key)) return;
    const holder = this.holderOf(key, size, post);
    const source = holder ?? this.controller ?? post;
    if (!holder) this.tally.fetchFromOrigin(source.at, size);
    if (source !== post) this.carry(source, post, size);
    for (const keeper of [this.controller ?? post, post]) {
      keeper.used = true;
      keeper.shelf.renew(key, size);
    }
    if (this.tally.counting) this.counts.pushed++;
  }
}
