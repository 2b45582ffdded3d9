import type { VNode } from "preact";
import type { Api } from "../api/client.ts";
import type { Stats, Webhook } from "../api/types.ts";
import { useQuery } from "../api/use-query.ts";
import { useSession } from "../session/session.ts";
import { count, plural } from "../text/quantities.ts";
import { Loaded } from "../ui/loaded.tsx";
import { Notice } from "../ui/notice.tsx";
import { Card, Page } from "../ui/page.tsx";
import { needingAttention } from "../webhooks/health.ts";
import { NoWebhooks, WebhookTable } from "../webhooks/webhook-table.tsx";
import { StatCharts, StatTiles } from "./stats-view.tsx";
import { RANGE_NAMES, RangePicker, useStats } from "./use-stats.tsx";

const SAMPLE = 50;
const SHOWN = 5;

/** A small workspace is read whole. In a large one, the API picks out the failing and the disabled. */
async function loadTroubled(api: Api): Promise<Webhook[]> {
  const list = (status?: Webhook["status"]) => api("GET /v1/webhooks", { query: { limit: SAMPLE, status } });
  const { webhooks, total } = await list();
  if (total <= SAMPLE) return needingAttention(webhooks);
  const picked = await Promise.all([list("failing"), list("disabled")]);
  const all = [...webhooks, ...picked.flatMap((page) => page.webhooks)];
  return needingAttention([...new Map(all.map((webhook) => [webhook.id, webhook])).values()]);
}

function Attention({ counts }: { counts: Stats["webhooks"] }): VNode {
  const { api, href } = useSession();
  const troubled = useQuery(() => loadTroubled(api), [counts.failing, counts.disabled], 15_000);
  const links = (
    <small class="row">
      {Object.entries(counts).map(([status, number]) => (
        <a key={status} href={href(["webhooks"], { status })}>
          {count(number)} {status}
        </a>
      ))}
    </small>
  );
  return (
    <Loaded query={troubled}>
      {(webhooks) =>
        webhooks.length === 0 ? (
          <Notice tone="good" title="No webhook needs attention" actions={links} />
        ) : (
          <Card title="Needs attention" aside={links} flush>
            <WebhookTable webhooks={webhooks.slice(0, SHOWN)} explain />
          </Card>
        )
      }
    </Loaded>
  );
}

export function OverviewPage(): VNode {
  const stats = useStats();
  const subtitle =
    stats.data && `${plural(stats.data.totals.events, "event")} published in the last ${RANGE_NAMES[stats.data.range]}`;
  return (
    <Page title="Overview" subtitle={subtitle} actions={<RangePicker />}>
      <Loaded query={stats}>
        {(data) => (
          <>
            <StatTiles stats={data} />
            {Object.values(data.webhooks).some(Boolean) ? (
              <Attention counts={data.webhooks} />
            ) : (
              <div class="card">
                <NoWebhooks />
              </div>
            )}
            <StatCharts stats={data} />
          </>
        )}
      </Loaded>
    </Page>
  );
}
