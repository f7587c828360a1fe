import { expect, test } from "vitest";
import { ofcc } from "../../support/cli.js";
import { read, refusal } from "./support.js";

test.each([
  ["Speed (Gbit/s)", { bitsPerSecond: 5e9 }],
  ["Capacity [Gb/s]", { bitsPerSecond: 5e9 }],
  ["BW Mbit/s", { bitsPerSecond: 5e6 }],
  ["bandwidth_kbps", { bitsPerSecond: 5e3 }],
  ["Speed (bit/s)", { bitsPerSecond: 5 }],
  ["Tbps", { bitsPerSecond: 5e12 }],
  ["Latency (msec)", { delayMs: 5 }],
  ["Delay (µs)", { delayMs: 0.005 }],
  ["Delay (seconds)", { delayMs: 5000 }],
])("the title %s gives its unit", (title, facts) => {
  expect(read(`from;to;${title}\na;b;5`).links).toMatchObject([facts]);
});

test("bytes are not taken for bits", () => {
  expect(refusal(() => read("from;to;Speed (GB/s)\na;b;5"))).toContain("not a unit of bandwidth");
});

test("a slip is told in titles that a user could write", () => {
  const { stderr } = ofcc(["import", "-"], { input: "from;to;Sped (Gbit/s)\na;b;5" });
  expect(stderr).toContain('the table has no "bandwidth (Gbps)"');
});
