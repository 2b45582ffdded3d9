import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import type { DeliveryDetail } from "../api/types.ts";
import { useAction } from "../api/use-action.ts";
import { useQuery } from "../api/use-query.ts";
import { useSession } from "../session/session.ts";
import { byteSize } from "../text/quantities.ts";
import { Badge } from "../ui/badge.tsx";
import { Button } from "../ui/button.tsx";
import { CodeBlock } from "../ui/code-block.tsx";
import { Copyable, CopyButton } from "../ui/copy.tsx";
import { Loaded } from "../ui/loaded.tsx";
import { Notice } from "../ui/notice.tsx";
import { Card, Facts, Page } from "../ui/page.tsx";
import { Time } from "../ui/time.tsx";
import { toast } from "../ui/toasts.tsx";
import { AttemptTimeline } from "./attempt-timeline.tsx";
import { DeliveryBadge, outcomeOf } from "./status.tsx";
import { WebhookNames } from "./webhook-names.ts";

/** Each refresh brings the whole payload, so it waits for the next attempt, and slows down when that is held back. */
function untilNextChange({ status, next_attempt_at }: DeliveryDetail): number | null {
  if (status !== "pending") return null;
  const wait = Date.parse(next_attempt_at ?? "") - Date.now() || 0;
  return Math.min(Math.max(wait < 0 ? -wait / 2 : wait, 1000), 15_000);
}

interface ViewProps {
  delivery: DeliveryDetail;
  names: WebhookNames;
  reload(): Promise<void>;
}

function DeliveryView({ delivery, names, reload }: ViewProps): VNode {
  const { api, can, href } = useSession();
  const { id, event_id, webhook_id, payload, test } = delivery;
  const deleted = names.isDeleted(webhook_id);
  const size = useMemo(() => byteSize(payload), [payload]);
  const replay = useAction(async () => {
    await api("POST /v1/deliveries/:id/replay", { id, body: {} });
    toast("Queued to be sent again");
    await reload();
  });
  const actions = can("manage") && !test && !deleted && delivery.status !== "pending" && (
    <Button kind="primary" icon="repeat" busy={replay.busy} onClick={replay.run}>
      Replay
    </Button>
  );
  const badges = (
    <>
      <DeliveryBadge delivery={delivery} />
      {test && <Badge tone="neutral">Test</Badge>}
    </>
  );
  const webhook = deleted ? "Deleted webhook" : <a href={href(["webhooks", webhook_id])}>{names.of(webhook_id)}</a>;
  const parent = { label: "Deliveries", href: href(["deliveries"]) };
  return (
    <Page title={delivery.event_type} parent={parent} badges={badges} subtitle={outcomeOf(delivery)} actions={actions}>
      {replay.problem !== null && (
        <Notice tone="bad" title="It was not replayed" urgent>
          {replay.problem.message}
        </Notice>
      )}
      <div class="columns even">
        <Card title="Attempts">
          <AttemptTimeline delivery={delivery} />
        </Card>
        <div class="stack">
          <Card title="Details" aside={<a href={href(["deliveries"], { event_id })}>All deliveries of this event</a>}>
            <Facts
              facts={[
                ["Webhook", webhook],
                ["Event ID", <Copyable key="event" text={event_id} what="event ID" />],
                ["Delivery ID", <Copyable key="delivery" text={id} what="delivery ID" />],
                ["Created", <Time key="created" at={delivery.created_at} full />],
              ]}
            />
          </Card>
          <Card
            title="Payload"
            aside={
              <div class="row">
                <small>{size}, exactly as published</small>
                <CopyButton text={payload} what="payload" iconOnly />
              </div>
            }
          >
            <CodeBlock text={payload} json />
          </Card>
        </div>
      </div>
    </Page>
  );
}

export function DeliveryPage({ id }: { id: string }): VNode {
  const { api } = useSession();
  const names = useMemo(() => new WebhookNames(api), []);
  const load = async (): Promise<DeliveryDetail> => {
    const delivery = await api("GET /v1/deliveries/:id", { id });
    await names.learn([delivery.webhook_id]);
    return delivery;
  };
  const query = useQuery(load, [], untilNextChange);
  return (
    <Loaded query={query} missing="Delivery not found">
      {(delivery) => <DeliveryView delivery={delivery} names={names} reload={query.reload} />}
    </Loaded>
  );
}
