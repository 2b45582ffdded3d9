import uPlot from "uplot";
import { shortTime } from "../text/times.ts";

const HEIGHT = 184;

export interface Series {
  label: string;
  /** Names a colour of the style sheet. */
  colour: "good" | "bad" | "warn" | "accent" | "calm";
  shape: "bars" | "line" | "area";
  values: (number | null)[];
  /** What the legend shows while no point is under the pointer. */
  summary: number | null;
}

export interface PlotSpec {
  /** The start of each point, in Unix seconds. */
  times: number[];
  series: Series[];
  formatTick(value: number): string;
}

/** Bars are stacked: each is drawn up to the sum so far, and so the last one must be drawn first. */
export function plotData({ times, series }: PlotSpec): uPlot.AlignedData {
  let sums: number[] = [];
  const stacked = series.map(({ shape, values }) => {
    if (shape !== "bars") return values;
    sums = values.map((value, index) => (sums[index] ?? 0) + (value ?? 0));
    return sums.map((sum) => sum || null);
  });
  return [times, ...stacked.reverse()];
}

/** A canvas knows no custom properties, so an element resolves them. */
function resolveColour(holder: HTMLElement, name: string): string {
  holder.style.color = `var(--${name})`;
  return getComputedStyle(holder).color;
}

function seriesOptions({ shape }: Series, colour: string): uPlot.Series {
  if (shape === "bars") {
    return { fill: colour, width: 0, paths: uPlot.paths.bars?.({ size: [0.72, 28] }), points: { show: false } };
  }
  // A point between two gaps has no line to show it.
  const lonely = (plot: uPlot, index: number): number[] => {
    const values = Array.from(plot.data[index] ?? []);
    return [...values.keys()].filter((at) => values[at] != null && values[at - 1] == null && values[at + 1] == null);
  };
  return {
    stroke: colour,
    width: 1.75,
    fill: shape === "area" ? colour.replace(")", ", 0.14)") : undefined,
    points: { show: false, filter: lonely, size: 5, fill: colour },
  };
}

function timeLabel(seconds: number, tickSeconds: number): string {
  const midnight = new Date(seconds * 1000).toTimeString().startsWith("00:00");
  return shortTime(seconds * 1000, tickSeconds >= 86_400 || midnight ? "day" : "clock");
}

export function createPlot(holder: HTMLElement, spec: PlotSpec, onPoint: (index: number | null) => void): uPlot {
  const grid = resolveColour(holder, "line");
  const axis: uPlot.Axis = {
    stroke: resolveColour(holder, "muted"),
    font: `11px ${getComputedStyle(holder).fontFamily}`,
    ticks: { show: false },
  };
  const options: uPlot.Options = {
    width: holder.clientWidth,
    height: HEIGHT,
    padding: [10, 14, 0, 0],
    legend: { show: false },
    cursor: { y: false, points: { show: false }, drag: { x: false, y: false } },
    scales: {
      x: {
        range: ({ data: [times] }, first, last) => {
          const half = (last - first) / Math.max(1, times.length - 1) / 2;
          return [first - half, last + half];
        },
      },
      y: { range: (_plot, _least, most) => [0, Math.max(4, (most ?? 0) * 1.1)] },
    },
    axes: [
      {
        ...axis,
        size: 26,
        space: 68,
        grid: { show: false },
        values: (_plot, ticks, _axis, _space, step) => ticks.map((tick) => timeLabel(tick, step)),
      },
      {
        ...axis,
        size: 52,
        space: 34,
        incrs: Array.from({ length: 12 }, (_, power) => [1, 2, 5].map((digit) => digit * 10 ** power)).flat(),
        grid: { stroke: grid, width: 1 },
        values: (_plot, ticks) => ticks.map(spec.formatTick),
      },
    ],
    series: [
      {},
      ...spec.series.map((one) => seriesOptions(one, resolveColour(holder, `chart-${one.colour}`))).reverse(),
    ],
    hooks: { setCursor: [({ cursor }) => onPoint(cursor.idx ?? null)] },
  };
  return new uPlot(options, plotData(spec), holder);
}

export function fitPlot(plot: uPlot, holder: HTMLElement): void {
  if (plot.width !== holder.clientWidth) plot.setSize({ width: holder.clientWidth, height: HEIGHT });
}
