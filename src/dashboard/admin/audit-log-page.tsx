import type { VNode } from "preact";
import type { AuditEntry } from "../api/types.ts";
import { useQuery } from "../api/use-query.ts";
import { formatAddress } from "../navigation/address.ts";
import { useAddress } from "../navigation/location.ts";
import { useSession } from "../session/session.ts";
import { Segments } from "../ui/filters.tsx";
import { Loaded } from "../ui/loaded.tsx";
import { Empty, Page } from "../ui/page.tsx";
import { CursorPager, PAGE_ROWS } from "../ui/paging.tsx";
import { type Column, RowTitle, Table } from "../ui/table.tsx";
import { Time } from "../ui/time.tsx";

const SCOPES = [
  ["", "All workspaces"],
  ["workspace", "This workspace"],
] as const;

const ACTORS: Record<AuditEntry["actor"]["type"], string> = {
  admin: "Admin key",
  key: "API key",
  portal: "Customer",
  system: "Automatic",
};

const SECTION_OF: Record<string, string> = { webhook: "webhooks", delivery: "deliveries" };

/** `api_key.created` reads "API key created". */
function sentence(action: string): string {
  return action.replace(/[._]/g, " ").replace(/^(api|.)/, (start) => start.toUpperCase());
}

function change({ action, target, fields, workspace_id: workspaceId }: AuditEntry): VNode {
  const section = SECTION_OF[action.split(".")[0] ?? ""];
  const linked = section !== undefined && action !== "webhook.deleted";
  return (
    <RowTitle
      title={sentence(action)}
      detail={fields.length === 0 ? target : `${target}: ${fields.join(", ")}`}
      href={linked ? formatAddress({ workspaceId, path: [section, target], parameters: {} }) : undefined}
    />
  );
}

function actor({ actor: { name, type } }: AuditEntry): VNode {
  return (
    <>
      <span class="clip capped">{name}</span>
      <small>{ACTORS[type]}</small>
    </>
  );
}

const COLUMNS: Column<AuditEntry>[] = [
  { title: "Change", traits: ["main"], cell: change },
  { title: "By", cell: actor },
  {
    title: "Workspace",
    traits: ["extra"],
    cell: (entry) => <span class="clip capped">{entry.workspace_id ?? "All"}</span>,
  },
  { title: "When", traits: ["number", "time"], cell: ({ at }) => <Time at={at} /> },
];

export function AuditLogPage(): VNode {
  const { sharedApi, workspaceId } = useSession();
  const { cursor, scope } = useAddress().parameters;
  const query = { limit: PAGE_ROWS, cursor, workspace_id: scope ? workspaceId : undefined };
  const log = useQuery(() => sharedApi("GET /v1/audit-log", { query }), [cursor, scope]);
  return (
    <Page title="Audit log" subtitle="Who changed what, newest first">
      <div class="toolbar">
        <Segments label="Scope" parameter="scope" options={SCOPES} value={scope} />
      </div>
      <Loaded query={log}>
        {({ entries, next_cursor }) => (
          <div class="card">
            {entries.length > 0 ? (
              <Table label="Changes" columns={COLUMNS} rows={entries} keyOf={({ id }) => id} />
            ) : (
              <Empty icon="list" title="No changes yet">
                Create a webhook or a key, and it is recorded here.
              </Empty>
            )}
            <CursorPager cursor={cursor} next={next_cursor} />
          </div>
        )}
      </Loaded>
    </Page>
  );
}
