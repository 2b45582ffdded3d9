import type { VNode } from "preact";
import type { Delivery } from "../api/types.ts";
import { useSession } from "../session/session.ts";
import { milliseconds } from "../text/quantities.ts";
import { type Column, RowTitle, Table } from "../ui/table.tsx";
import { Time } from "../ui/time.tsx";
import { DeliveryBadge, StatusCode } from "./status.tsx";
import type { WebhookNames } from "./webhook-names.ts";

function lastAnswer({ last_attempt: attempt }: Delivery): VNode {
  if (attempt === null) return <span class="muted">–</span>;
  return (
    <span class="muted">
      <StatusCode code={attempt.status_code} /> {milliseconds(attempt.duration_ms)}
    </span>
  );
}

/** Without `names` it is the short form, for the deliveries of one webhook. */
export function DeliveryTable({ deliveries, names }: { deliveries: Delivery[]; names?: WebhookNames }): VNode {
  const { href } = useSession();
  const event = ({ id, event_type, event_id, test }: Delivery): VNode => (
    <RowTitle title={test ? `${event_type} (test)` : event_type} detail={event_id} href={href(["deliveries", id])} />
  );
  const columns: (Column<Delivery> | undefined)[] = [
    { title: "Event", traits: ["main"], cell: event },
    names && {
      title: "Webhook",
      traits: ["extra"],
      cell: ({ webhook_id }) => <span class="clip capped">{names.of(webhook_id)}</span>,
    },
    { title: "Status", cell: (delivery) => <DeliveryBadge delivery={delivery} /> },
    { title: "Last answer", traits: [names ? "spare" : "extra"], cell: lastAnswer },
    names && { title: "Attempts", traits: ["spare", "number"], cell: ({ attempt_count }) => attempt_count },
    { title: "Created", traits: ["number", "time"], cell: ({ created_at }) => <Time at={created_at} /> },
  ];
  const shown = columns.filter((column) => column !== undefined);
  return <Table label="Deliveries" columns={shown} rows={deliveries} keyOf={({ id }) => id} />;
}
