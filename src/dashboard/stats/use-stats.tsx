import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import type { Stats } from "../api/types.ts";
import { type Query, useQuery } from "../api/use-query.ts";
import { oneOf } from "../navigation/address.ts";
import { useAddress } from "../navigation/location.ts";
import { useSession } from "../session/session.ts";
import { recall, store } from "../session/storage.ts";
import { Segments } from "../ui/filters.tsx";

export const RANGE_NAMES: Record<Stats["range"], string> = {
  "1h": "hour",
  "6h": "6 hours",
  "24h": "24 hours",
  "7d": "7 days",
  "30d": "30 days",
};

const RANGES = Object.keys(RANGE_NAMES) as Stats["range"][];

/** The range in the address, or else the one that was last chosen. */
function useRange(): Stats["range"] {
  const chosen = oneOf(useAddress().parameters.range, RANGES);
  useEffect(() => chosen && store("localStorage", "range", chosen), [chosen]);
  return chosen ?? oneOf(recall("localStorage", "range") ?? undefined, RANGES) ?? "1h";
}

export function RangePicker(): VNode {
  const options = RANGES.map((range) => [range, range] as const);
  return <Segments label="Time range" parameter="range" options={options} value={useRange()} />;
}

/** The stats of the workspace, or of one webhook. A long range changes little and costs more, so it is read less. */
export function useStats(webhookId?: string): Query<Stats> {
  const { api } = useSession();
  const range = useRange();
  const load = (): Promise<Stats> => api("GET /v1/stats", { query: { range, webhook_id: webhookId } });
  return useQuery(load, [range, webhookId], range.endsWith("h") ? 5000 : 30_000);
}
