import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { Delivery } from "../api/types.ts";
import { useQuery } from "../api/use-query.ts";
import { oneOf } from "../navigation/address.ts";
import { navigate, useAddress } from "../navigation/location.ts";
import { useSession } from "../session/session.ts";
import { fromLocalInput, fullTime, toLocalInput } from "../text/times.ts";
import { Button } from "../ui/button.tsx";
import { FormDialog } from "../ui/dialog.tsx";
import { TextField, useDraft } from "../ui/fields.tsx";
import { filtered, SearchBox, Segments } from "../ui/filters.tsx";
import { Icon } from "../ui/icon.tsx";
import { Loaded } from "../ui/loaded.tsx";
import { Empty, Page } from "../ui/page.tsx";
import { CursorPager, PAGE_ROWS } from "../ui/paging.tsx";
import { DeliveryTable } from "./delivery-table.tsx";
import { STATUSES } from "./status.tsx";
import { WebhookNames } from "./webhook-names.ts";

const STATUS_NAMES = Object.keys(STATUSES) as Delivery["status"][];
const STATUS_OPTIONS = [["", "All"] as const, ...STATUS_NAMES.map((name) => [name, STATUSES[name].label] as const)];

function PeriodDialog({ onClose }: { onClose(): void }): VNode {
  const { since, until } = useAddress().parameters;
  const [draft, bind] = useDraft({ since: toLocalInput(since), until: toLocalInput(until) });
  const apply = async (): Promise<void> => {
    navigate(filtered({ since: fromLocalInput(draft.since), until: fromLocalInput(draft.until) }));
    onClose();
  };
  return (
    <FormDialog title="Choose a period" submit="Apply" onSubmit={apply} onClose={onClose}>
      <div class="field-grid">
        <TextField {...bind("since")} label="From" type="datetime-local" optional />
        <TextField {...bind("until")} label="Before" type="datetime-local" optional />
      </div>
    </FormDialog>
  );
}

function AppliedFilter({ parameter, text }: { parameter: string; text: string }): VNode {
  return (
    <a class="applied" href={filtered({ [parameter]: undefined })} aria-label={`Remove the filter ${text}`}>
      <span class="clip capped">{text}</span>
      <Icon name="close" />
    </a>
  );
}

function NoDeliveries({ narrowed }: { narrowed: boolean }): VNode {
  const { me, href } = useSession();
  if (narrowed) {
    return (
      <Empty title="No delivery matches" action={<Button href={href(["deliveries"])}>Clear the filters</Button>}>
        An event's ID and type must be given in full.
      </Empty>
    );
  }
  return (
    <Empty icon="send" title="No deliveries yet" action={<Button href={href(["webhooks"])}>Go to webhooks</Button>}>
      Send a test from a webhook's page, or {me.portal ? "wait for an event" : "publish an event with POST /v1/events"}.
    </Empty>
  );
}

export function DeliveriesPage(): VNode {
  const { api } = useSession();
  const { parameters } = useAddress();
  const [paused, setPaused] = useState(false);
  const [choosing, setChoosing] = useState(false);
  const names = useMemo(() => new WebhookNames(api), []);
  const { event_id, event_type, webhook_id, since, until, cursor } = parameters;
  const status = oneOf(parameters.status, STATUS_NAMES);
  const filters = { status, event_id, event_type, webhook_id, since, until, cursor };
  const load = async () => {
    const page = await api("GET /v1/deliveries", { query: { ...filters, limit: PAGE_ROWS } });
    await names.learn([...page.deliveries.map((delivery) => delivery.webhook_id), ...(webhook_id ? [webhook_id] : [])]);
    return { ...page, narrowed: Object.values(filters).some(Boolean) };
  };
  const list = useQuery(load, Object.values(filters), paused || cursor ? null : 5000);
  const toggle = (): void => {
    setPaused(!paused);
    if (paused) void list.reload();
  };
  const pause = !cursor && (
    <Button icon={paused ? "play" : "pause"} onClick={toggle}>
      {paused ? "Resume updates" : "Pause updates"}
    </Button>
  );
  return (
    <Page title="Deliveries" subtitle="What was sent to each webhook, newest first" actions={pause}>
      <div class="toolbar">
        <Segments label="Status" parameter="status" options={STATUS_OPTIONS} value={status} />
        <SearchBox label="Event ID" parameter="event_id" />
        <SearchBox label="Event type" parameter="event_type" />
        <Button icon="clock" onClick={() => setChoosing(true)}>
          Period
        </Button>
      </div>
      {(webhook_id || since || until) && (
        <div class="row">
          {webhook_id && <AppliedFilter parameter="webhook_id" text={`To ${names.of(webhook_id)}`} />}
          {since && <AppliedFilter parameter="since" text={`From ${fullTime(since)}`} />}
          {until && <AppliedFilter parameter="until" text={`Before ${fullTime(until)}`} />}
        </div>
      )}
      <Loaded query={list}>
        {({ deliveries, next_cursor, narrowed }) => (
          <div class="card">
            {deliveries.length > 0 ? (
              <DeliveryTable deliveries={deliveries} names={names} />
            ) : (
              <NoDeliveries narrowed={narrowed} />
            )}
            <CursorPager cursor={cursor} next={next_cursor} />
          </div>
        )}
      </Loaded>
      {choosing && <PeriodDialog onClose={() => setChoosing(false)} />}
    </Page>
  );
}
