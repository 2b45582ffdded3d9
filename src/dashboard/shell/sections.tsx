import type { VNode } from "preact";
import { ApiKeysPage } from "../admin/api-keys-page.tsx";
import { AuditLogPage } from "../admin/audit-log-page.tsx";
import { CataloguePage } from "../admin/catalogue-page.tsx";
import { WorkspacesPage } from "../admin/workspaces-page.tsx";
import type { Me } from "../api/types.ts";
import { DeliveriesPage } from "../deliveries/deliveries-page.tsx";
import { DeliveryPage } from "../deliveries/delivery-page.tsx";
import { OverviewPage } from "../stats/overview-page.tsx";
import type { IconName } from "../ui/icon.tsx";
import { EditWebhookPage, NewWebhookPage } from "../webhooks/form-pages.tsx";
import { WebhookPage } from "../webhooks/webhook-page.tsx";
import { WebhooksPage } from "../webhooks/webhooks-page.tsx";

/** An entry of the navigation, and the pages below it. */
export interface Section {
  path: string;
  label: string;
  icon: IconName;
  /** The least that a caller must be: `keys` leaves out portal links. */
  audience: "everyone" | "keys" | "admins";
  /** The page for the rest of the path; `null` if there is none. */
  page(rest: string[]): VNode | null;
}

function only(Page: () => VNode): Section["page"] {
  return (rest) => (rest.length === 0 ? <Page /> : null);
}

function webhookPage([id, ...rest]: string[]): VNode | null {
  if (id === undefined) return <WebhooksPage />;
  if (rest.length === 0) return id === "new" ? <NewWebhookPage /> : <WebhookPage id={id} />;
  return rest.join("/") === "edit" ? <EditWebhookPage id={id} /> : null;
}

function deliveryPage([id, ...rest]: string[]): VNode | null {
  if (id === undefined) return <DeliveriesPage />;
  return rest.length === 0 ? <DeliveryPage id={id} /> : null;
}

export const SECTIONS: Section[] = [
  { path: "overview", label: "Overview", icon: "chart", audience: "keys", page: only(OverviewPage) },
  { path: "webhooks", label: "Webhooks", icon: "link", audience: "everyone", page: webhookPage },
  { path: "deliveries", label: "Deliveries", icon: "send", audience: "everyone", page: deliveryPage },
  { path: "event-types", label: "Event types", icon: "tag", audience: "admins", page: only(CataloguePage) },
  { path: "workspaces", label: "Workspaces", icon: "grid", audience: "admins", page: only(WorkspacesPage) },
  { path: "api-keys", label: "API keys", icon: "key", audience: "admins", page: only(ApiKeysPage) },
  { path: "audit-log", label: "Audit log", icon: "list", audience: "admins", page: only(AuditLogPage) },
];

export function sectionsFor({ admin, portal, permissions }: Me): Section[] {
  if (!permissions.includes("view")) return [];
  return SECTIONS.filter(({ audience }) => ({ everyone: true, keys: !portal, admins: admin })[audience]);
}
