import fc from "fast-check";
import { describe, expect, it } from "vitest";
import type { Replacement } from "../../src/model/policy.js";
import { createStore } from "../../src/simulate/stores/create.js";

function heldAfter(replace: Replacement, capacity: number, requests: string, sizes: Record<string, number> = {}) {
  const store = createStore(replace, capacity);
  for (const key of requests) if (!store.request(key, sizes[key] ?? 1)) store.insert(key, sizes[key] ?? 1);
  return [..."abcd"].filter((key) => store.has(key)).join("");
}

describe("replacement", () => {
  it("LRU evicts what was asked for longest ago", () => expect(heldAfter("lru", 2, "abac")).toBe("ac"));
  it("LFU keeps what was popular", () => expect(heldAfter("lfu", 2, "aabcd")).toBe("ad"));
  it("LFU forgets a count on eviction", () => expect(heldAfter("lfu", 2, "aaabbcbdc")).toBe("ac"));
  it("LFUDA lets old popularity fade", () => expect(heldAfter("lfuda", 2, "aabcd")).toBe("cd"));
  it("GDSF evicts the large first", () => expect(heldAfter("gdsf", 4, "abc", { b: 3 })).toBe("ac"));
  it("an object larger than the cache evicts nothing", () => expect(heldAfter("lru", 2, "abc", { c: 3 })).toBe("ab"));

  it.each(["lru", "lfu", "gdsf", "lfuda"] as const)("%s serves no more than it holds, headers apart", (replace) => {
    function hits(...sizes: number[]): boolean[] {
      const store = createStore(replace, 10_000);
      return sizes.map((size) => store.request("a", size) || (store.insert("a", size), false));
    }
    expect(hits(500, 900_000, 900_000, 500)).toEqual([false, false, false, false]);
    expect(hits(500, 9000, 9000, 500)).toEqual([false, false, true, true]);
    expect(hits(9900, 9950, 10_001)).toEqual([false, true, false]);
  });

  it("tells large ids apart", () => {
    const store = createStore("lru", 500);
    const ids = Array.from({ length: 1000 }, (_, index) => index * 2 ** 32 + 7);
    for (const id of ids) store.insert(id, 1);
    expect(ids.filter((id) => store.has(id))).toEqual(ids.slice(500));
  });

  it.each(["lru", "lfu", "gdsf", "lfuda"] as const)("%s agrees with a search of a plain list", (replace) => {
    const steps = fc.array(fc.tuple(fc.nat(25), fc.nat(9)), { minLength: 150, maxLength: 300 });
    const property = fc.property(fc.integer({ min: 1, max: 60 }), steps, (capacity, requests) => {
      const store = createStore(replace, capacity);
      let list: { key: number; size: number; count: number; rank: number }[] = [];
      let floor = 0;
      for (const [key, action] of requests) {
        const size = (key % 7) + 1;
        const found = list.find((entry) => entry.key === key);
        list = list.filter((entry) => entry !== found);
        if (action === 0) {
          store.remove(key);
          continue;
        }
        if (store.request(key, size) !== (found !== undefined)) return false;
        if (!found) store.insert(key, size);
        if (size > capacity) continue;
        while (list.reduce((used, entry) => used + entry.size, size) > capacity) {
          floor = Math.min(...list.map(({ rank }) => rank));
          list.splice(
            list.findIndex(({ rank }) => rank === floor),
            1,
          );
        }
        const count = (found?.count ?? 0) + 1;
        const rank = { lru: 0, lfu: count, lfuda: floor + count, gdsf: floor + (count * 1e6) / size }[replace];
        list.push({ key, size, count, rank });
      }
      return true;
    });
    fc.assert(property, { seed: 1, numRuns: 40 });
  });
});
