import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import type { Stats } from "../api/types.ts";
import { useQuery } from "../api/use-query.ts";
import { useSession } from "../session/session.ts";
import { count, plural } from "../text/quantities.ts";
import { Loaded } from "../ui/loaded.tsx";
import { Notice } from "../ui/notice.tsx";
import { Card, Page } from "../ui/page.tsx";
import { NoWebhooks, WebhookTable } from "../webhooks/webhook-table.tsx";
import { StatCharts, StatTiles } from "./stats-view.tsx";
import { TroubledWebhooks } from "./troubled-webhooks.ts";
import { RANGE_NAMES, RangePicker, useStats } from "./use-stats.tsx";

const SHOWN = 5;

function Attention({ counts }: { counts: Stats["webhooks"] }): VNode {
  const { api, href } = useSession();
  const reader = useMemo(() => new TroubledWebhooks(api), []);
  const troubled = useQuery(() => reader.read(), [counts.failing, counts.disabled], 15_000);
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
