import type { VNode } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import type uPlot from "uplot";
import { onColourChange } from "../shell/theme.ts";
import { shortTime } from "../text/times.ts";
import { createPlot, fitPlot, type PlotSpec, plotData } from "./plot.ts";

interface Props extends PlotSpec {
  title: string;
  format(value: number): string;
  /** Shown over a chart that has nothing to draw. */
  quiet: string;
}

export function Chart(props: Props): VNode {
  const { title, times, series, format, quiet } = props;
  const holder = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot | null>(null);
  const [point, setPoint] = useState<number | null>(null);
  const [palette, setPalette] = useState({});

  useEffect(() => onColourChange(() => setPalette({})), []);
  useLayoutEffect(() => {
    const element = holder.current;
    if (element === null) return;
    const created = createPlot(element, props, setPoint);
    const observer = new ResizeObserver(() => fitPlot(created, element));
    observer.observe(element);
    plot.current = created;
    return () => {
      observer.disconnect();
      created.destroy();
    };
  }, [palette]);
  useLayoutEffect(() => plot.current?.setData(plotData(props)), [series]);

  const pointed = point === null ? undefined : times[point];
  return (
    <section class="card chart" aria-label={title}>
      <div class="row spread">
        <h2>{title}</h2>
        {pointed !== undefined && <small>{shortTime(pointed * 1000, "both")}</small>}
      </div>
      <ul class="legend">
        {series.map(({ label, colour, values, summary }) => {
          const value = (point === null ? summary : values[point]) ?? null;
          return (
            <li key={label} class={colour}>
              {label} <strong>{value === null ? "–" : format(value)}</strong>
            </li>
          );
        })}
      </ul>
      <div class="plot">
        <div
          ref={holder}
          role="img"
          aria-label={`${title} over time. The numbers are in the table below the charts.`}
        />
        {series.every(({ values }) => values.every((value) => !value)) && <small class="plot-quiet">{quiet}</small>}
      </div>
    </section>
  );
}
