import fc from "fast-check";
import { expect, test } from "vitest";
import { MarkovChain, trainingLength } from "../../../src/placement/demand/markov.js";

const chain = (visits: string, mobility = 0, randomness = 0) =>
  new MarkovChain([...visits], { mobility, randomness }, [..."abcd"]);
const expected = (from: MarkovChain<string>, start: string, steps: number) =>
  Object.fromEntries(from.expectedVisits(start, steps));

test("expected visits follow the counted moves", () => {
  expect(expected(chain("aaba"), "a", 2)).toEqual({ a: 1.25, b: 0.75 });
  expect(expected(chain("abab"), "b", 101)).toEqual({ a: 51, b: 50 });
});

test("mobility gives a share of staying evenly to the other seen moves", () => {
  // From a: stay 1/2, b 3/8, c 1/8. Half of the staying goes, so each of the others gains 1/8.
  expect(expected(chain("aaaaabababaca", 0.5), "a", 1)).toEqual({ a: 0.25, b: 0.5, c: 0.25 });
  expect(expected(chain("aaa", 1), "a", 5)).toEqual({ a: 5 });
});

test("randomness reaches every access point", () => {
  expect(expected(chain("aba", 0, 0.5), "a", 1)).toEqual({ a: 0.125, b: 0.625, c: 0.125, d: 0.125 });
});

test("a place seen only last does not trap the user", () => {
  expect(expected(chain("aaab"), "b", 1)).toEqual({ a: 0.75, b: 0.25 });
});

test("the visits sum to the steps", () => {
  const share = fc.nat(10).map((tenths) => tenths / 10);
  fc.assert(
    fc.property(
      fc.stringMatching(/^[abc]{1,20}$/),
      share,
      share,
      fc.nat(500),
      (visits, mobility, randomness, steps) => {
        const amounts = [...chain(visits, mobility, randomness).expectedVisits(visits[0], steps).values()];
        expect(amounts.reduce((sum, amount) => sum + amount)).toBeCloseTo(steps, 6);
      },
    ),
    { seed: 1 },
  );
});

test("drawn moves agree with the expected visits", () => {
  const steps = 20_000;
  const draws = fc.sample(fc.noBias(fc.nat(999_999)), { seed: 1, numRuns: 2 * steps });
  const walker = chain("aaaaabababaca", 0.3, 0.2);
  const counts: Record<string, number> = { a: 0, b: 0, c: 0, d: 0 };
  for (let step = 0, at = "a"; step < steps; step++) counts[(at = walker.next(at, () => draws.pop()! / 1e6))]++;
  for (const [place, visits] of walker.expectedVisits("a", steps)) {
    expect(Math.abs(counts[place] - visits) / steps).toBeLessThan(0.01);
  }
});

test("the training share is exact, and never empty", () => {
  expect([trainingLength(100, 0.29), trainingLength(10, 0.9), trainingLength(1, 0.9)]).toEqual([29, 9, 1]);
});
