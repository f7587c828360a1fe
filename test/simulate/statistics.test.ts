import { expect, it } from "vitest";
import { DelayHistogram } from "../../src/simulate/delay-histogram.js";
import { estimate } from "../../src/simulate/statistics.js";

it("gives Student's interval, and none for one sample", () => {
  expect(estimate([7])).toEqual({ mean: 7, margin: null });
  expect(estimate([1, 2, 3, 4, 5]).margin).toBeCloseTo(1.963, 3);
  // Twenty samples of ±1 have a standard error of 1/√19, and t is 2.093.
  expect(estimate(Array.from({ length: 20 }, (_, index) => (-1) ** index)).margin! * Math.sqrt(19)).toBeCloseTo(
    2.093,
    3,
  );
});

it("finds percentiles to within 1%", () => {
  const histogram = new DelayHistogram();
  for (let ms = 1; ms <= 1000; ms++) histogram.add(ms);
  expect(histogram.mean).toBe(500.5);
  for (const percent of [10, 50, 95, 100])
    expect(Math.abs(histogram.percentiles()[percent] / percent / 10 - 1)).toBeLessThan(0.01);
  expect(new DelayHistogram().percentiles()[50]).toBe(0);
});
