import type { Span } from "../diagnostics/source.js";
import type { Cache, Content, ContentItem } from "./policy.js";

/** A catalogue with its recorded moves applied. */
export interface ContentPlan {
  readonly content: Content;
  /** Each item's present ID, which proxies are given, and the cache that holds it now. */
  readonly items: readonly { readonly item: ContentItem; readonly id: bigint; readonly cache: Cache }[];
  /** Old IDs that proxies may still hold, and where they lead until `seconds` have passed on the switch. */
  readonly overrides: readonly {
    readonly id: bigint;
    readonly cache: Cache;
    readonly seconds: number;
    readonly span: Span;
  }[];
  /** The latest round of moves: `to` preloads the item before the redirect, and `from` drops it afterwards. */
  readonly moves: readonly { readonly item: ContentItem; readonly from: Cache; readonly to: Cache }[];
}
