import { expect, test } from "vitest";
import { rankByFirstMatch } from "../../src/pipeline/matching/first-match.js";
import { coverRanges, valuesIn } from "../../src/pipeline/matching/masks.js";
import { OverlapIndex } from "../../src/pipeline/matching/overlap-index.js";
import { region } from "../../src/pipeline/matching/region.js";
import { holds, overlaps, type Masked } from "../../src/support/bits.js";
import { Dice } from "../support/random-policy.js";

const upTo = (count: number) => Array.from({ length: count }, (_, index) => BigInt(index));

function randomPattern(dice: Dice, masks: bigint[]): Masked {
  const mask = dice.pick(masks);
  return { value: BigInt(dice.below(256)) & mask, mask };
}

test("every range of a 5-bit field is covered exactly, by blocks of which no two could merge", () => {
  for (const first of upTo(32)) {
    for (const last of upTo(32).slice(Number(first))) {
      const blocks = coverRanges([{ first, last }], 5);
      expect(blocks.flatMap(valuesIn)).toEqual(upTo(32).slice(Number(first), Number(last) + 1));
      expect(new Set(blocks.map(({ value, size }) => `${value & ~BigInt(size)} ${size}`)).size).toBe(blocks.length);
    }
  }
});

test("the overlap index finds what a scan finds", () => {
  const dice = new Dice(1);
  const index = new OverlapIndex<Masked>((pattern) => pattern);
  const added: Masked[] = [];
  for (let count = 0; count < 400; count++) {
    const pattern = randomPattern(dice, [0xffn, 0xf0n, 0x55n, 0n]);
    expect(new Set(index.overlapping(pattern))).toEqual(new Set(added.filter((other) => overlaps(other, pattern))));
    index.add(pattern);
    added.push(pattern);
  }
});

test("the highest entries that hold a value all have the outcome of the first", () => {
  const dice = new Dice(2);
  for (let round = 0; round < 200; round++) {
    const entries = upTo(10).map(() => ({
      region: region({ metadata: randomPattern(dice, upTo(16)) }),
      outcome: dice.below(3),
    }));
    const ranked = rankByFirstMatch(entries);
    for (const value of upTo(16)) {
      const holding = ranked.filter(({ entry }) => holds(entry.region, value));
      const top = holding.filter(({ height }) => holding.every((other) => other.height <= height));
      const first = entries.filter((entry) => holds(entry.region, value)).slice(0, 1);
      expect([...new Set(top.map(({ entry }) => entry.outcome))]).toEqual(first.map((entry) => entry.outcome));
    }
  }
});
