// Which charts a scenario gets, as plain data.
import type { Parameter } from "../../model/scenario.js";
import { unique } from "../../support/maps.js";
import type { Case, Measure, Summary, Views } from "../results.js";
import { formatSetting, SCHEME_NAMES, settingsOf, SHOWN, type Unit } from "./measures.js";
import { withoutRepeats } from "./tables.js";

export interface Series {
  readonly name: string;
  readonly scheme: Case["scheme"];
  readonly points: readonly { readonly x: string | number; readonly y: number; readonly margin?: number | null }[];
}

export interface Chart {
  readonly title: string;
  /** `bars` has one point to a series; `points` joins points over named values; `curve` runs over numbers. */
  readonly kind: "bars" | "points" | "curve";
  readonly across: string;
  readonly unit: Unit;
  readonly series: readonly Series[];
  readonly note?: string;
}

const MOST_SERIES = 10;
const MOST_SWITCHES = 20;

const TITLES: Partial<Record<Measure, string>> = {
  hitRate: "Hit rate",
  load: "Load: bytes times links crossed",
  delayMs: "Mean delay",
  originBytes: "Traffic from the origin",
  peerBytes: "Traffic between members of the exchange",
  newItemRate: "Chance that a request is for a new item",
  relocationRate: "Chance of a relocation, per request",
  operations: "Operations that the moves took",
  fullestSwitchFlows: "Content flows on the fullest switch",
};

export function chartsOf(summaries: readonly Summary[], watched: string | undefined): Chart[] {
  const titles: typeof TITLES =
    summaries[0].scheme === "single" ? { hitRate: "Hit rate", byteHitRate: "Byte hit rate" } : TITLES;
  const parameter = settingsOf(summaries[0]).at(-1)?.[0];
  const measures = Object.entries(titles).map(([measure, title]) => {
    const having = summaries.filter(({ measures }) => measures[measure as Measure]);
    return measureChart(having, measure as Measure, title, parameter);
  });
  return [...measures, ...viewCharts(withoutRepeats(summaries), watched)]
    .filter(({ series }) => series.some(({ points }) => points.some(({ y }) => y > 0)))
    .filter(({ kind, series }) => kind !== "bars" || series.length > 1)
    .map(thinned);
}

function nameOf(summary: Summary, except?: Parameter): string {
  const settings = settingsOf(summary)
    .filter(([parameter]) => parameter !== except)
    .map(([parameter, value]) => `${parameter} ${formatSetting(parameter, value)}`);
  const own = summary.scheme === "policy" || summary.scheme === "single";
  return [...(own && settings.length > 0 ? [] : [SCHEME_NAMES[summary.scheme]]), ...settings].join(", ");
}

/** Against the last swept parameter, or else by scheme. */
function measureChart(
  summaries: readonly Summary[],
  measure: Measure,
  title: string,
  parameter: Parameter | undefined,
): Chart {
  const series = unique(summaries.map((summary) => nameOf(summary, parameter))).map((name): Series => {
    const own = summaries.filter((summary) => nameOf(summary, parameter) === name);
    const points = own.map(({ settings, measures }) => ({
      x: parameter ? formatSetting(parameter, settings[parameter]!) : name,
      y: measures[measure]!.mean,
      margin: measures[measure]!.margin,
    }));
    return { name, scheme: own[0].scheme, points };
  });
  return {
    title,
    kind: parameter ? "points" : "bars",
    across: parameter ?? "",
    unit: SHOWN[measure].unit,
    series: merged(series),
  };
}

/** Lines of one scheme that a sweep leaves alike would be drawn over each other. */
function merged(series: readonly Series[]): Series[] {
  return series.flatMap((each) => {
    const kin = series.filter(({ scheme }) => scheme === each.scheme);
    if (kin.length === 1 || kin.some(({ points }) => JSON.stringify(points) !== JSON.stringify(each.points)))
      return [each];
    return each === kin[0] ? [{ ...each, name: SCHEME_NAMES[each.scheme] }] : [];
  });
}

function viewCharts(summaries: readonly Summary[], watched: string | undefined): Chart[] {
  const seriesOf = (points: (views: Views) => Series["points"]): Series[] =>
    merged(
      summaries.flatMap((each) =>
        each.views ? [{ name: nameOf(each), scheme: each.scheme, points: points(each.views) }] : [],
      ),
    );
  const depths = seriesOf(({ loadByDepth }) => loadByDepth.map((y, index) => ({ x: String(index + 1), y })));
  const delays = seriesOf(({ delayPercentiles }) =>
    delayPercentiles[100] > 0 ? delayPercentiles.map((x, percent) => ({ x, y: percent / 100 })) : [],
  );
  const switches = seriesOf(({ delayBySwitch }) =>
    delayBySwitch.length > MOST_SWITCHES ? [] : delayBySwitch.map((entry) => ({ x: entry.switch, y: entry.delayMs })),
  );
  const times = seriesOf(({ hitRateOverTime }) =>
    hitRateOverTime
      .filter(({ requests }) => requests > 0)
      .map(({ step, hits, requests }) => ({ x: step, y: hits / requests })),
  );
  return [
    {
      title: "Traffic by link depth",
      kind: "points",
      across: "hops from the gateway's switch",
      unit: "bytes",
      series: depths,
    },
    { title: "Share of requests within a delay", kind: "curve", across: "delay (ms)", unit: "share", series: delays },
    { title: "Mean delay by the user's switch", kind: "points", across: "switch", unit: "ms", series: switches },
    {
      title: `Hit rate over time${watched ? ` for ${watched}` : ""}`,
      kind: "curve",
      across: "step or slot",
      unit: "share",
      series: times,
    },
  ];
}

/** The policy's lines come first, and are the last to be left out. */
function thinned(chart: Chart): Chart {
  const series = chart.series.toSorted((a, b) => Number(b.scheme === "policy") - Number(a.scheme === "policy"));
  if (series.length <= MOST_SERIES) return { ...chart, series };
  return {
    ...chart,
    series: series.slice(0, MOST_SERIES),
    note: `The first ${MOST_SERIES} of ${series.length} lines.`,
  };
}
