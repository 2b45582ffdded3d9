import { eq, isNotNull } from "drizzle-orm";
import { DEFAULT_WORKSPACE, type Workspace } from "../core/access.ts";
import { OperatorError } from "../core/errors.ts";
import type { NewEvent } from "../core/event.ts";
import type { Format } from "../core/format.ts";
import { effectivePolicy } from "../core/policy.ts";
import { RoutingTable } from "../core/routing.ts";
import type { Webhook } from "../core/webhook.ts";
import type { Context } from "./context.ts";
import { STATUS, webhookStates, webhooks, workspaces } from "./schema.ts";
import type { Vault } from "./vault.ts";

/** One workspace, with what is kept in memory about it. */
export interface Tenant {
  readonly workspace: Workspace;
  readonly webhooks: Map<string, Webhook>;
  readonly routes: RoutingTable;
  backlog: number;
}

type State = Pick<Webhook, "disabledReason" | "health" | "recovery">;

/** Every workspace and webhook, in memory, so that publishing and sending read nothing about them from disk. */
export class Registry {
  readonly tenants = new Map<number, Tenant>();
  readonly workspaces = new Map<string, Workspace>();
  readonly webhooks = new Map<number, Webhook>();
  private readonly updateState;

  constructor(
    private readonly context: Context,
    vault: Vault,
    formats: ReadonlyMap<string, Format>,
    lastFiled: number,
  ) {
    const { db, sqlite } = context;
    this.updateState = sqlite.prepare(
      "UPDATE webhook_states SET disabled_reason = ?, health = ?, recovery = ? WHERE webhook = ?",
    );
    for (const workspace of db.select().from(workspaces).all()) {
      this.workspaces.set(workspace.id, workspace);
      this.tenants.set(workspace.key, newTenant(workspace));
    }
    const pending = sqlite.prepare<{ count: number }, [number]>(
      `SELECT count(*) AS count FROM deliveries WHERE filed = 1 AND webhook = ? AND status = ${STATUS.pending}`,
    );
    const unfiled = sqlite
      .query(
        `SELECT webhook, count(*) FROM deliveries NOT INDEXED WHERE key > ? AND status = ${STATUS.pending} GROUP BY 1`,
      )
      .values(lastFiled);
    const unfiledPending = new Map(unfiled as [number, number][]);
    const rows = db
      .select()
      .from(webhooks)
      .innerJoin(webhookStates, eq(webhookStates.webhook, webhooks.key))
      .where(isNotNull(webhooks.settings))
      .orderBy(webhooks.key)
      .all();
    for (const { webhooks: row, webhook_states: state } of rows) {
      const { key, id, settings, credentials, createdAt, updatedAt } = row;
      const tenant = this.tenants.get(row.workspace);
      if (tenant === undefined || settings === null || credentials === null) continue;
      const format = formats.get(settings.format);
      if (format === undefined) throw new OperatorError(`Webhook ${id} uses the unknown format ${settings.format}.`);
      const webhook = makeWebhook({
        key,
        id,
        workspace: tenant.workspace,
        createdAt,
        updatedAt,
        settings,
        credentials: JSON.parse(vault.open(credentials, id)),
        format,
        ...state,
      });
      webhook.backlog = (pending.get(key)?.count ?? 0) + (unfiledPending.get(key) ?? 0);
      tenant.backlog += webhook.backlog;
      this.webhooks.set(key, webhook);
      tenant.webhooks.set(id, webhook);
      tenant.routes.put(webhook);
    }
  }

  /** Where events about an API key go: to its workspace, or for an admin key to the default one. */
  homeOf(workspace: Workspace | null): Workspace | undefined {
    return workspace ?? this.workspaces.get(DEFAULT_WORKSPACE);
  }

  subscribers(workspace: Workspace, event: NewEvent): Webhook[] {
    return this.tenants.get(workspace.key)?.routes.match(event) ?? [];
  }

  /** Within a transaction: applies a change to a webhook's subscriptions, format or existence, and files it anew. */
  refile(webhook: Webhook, patch: Partial<Webhook>): void {
    const { commits } = this.context;
    const tenant = this.tenants.get(webhook.workspace.key);
    if (tenant === undefined) return;
    const wasFiled = this.webhooks.has(webhook.key);
    commits.onRollback(() => (wasFiled ? tenant.routes.put(webhook) : tenant.routes.remove(webhook)));
    const { format, settings } = { ...webhook, ...patch };
    commits.assign(webhook, { ...patch, policy: effectivePolicy(format.record.policy, settings.policy) });
    commits.put(this.webhooks, webhook.key, webhook.deleted ? undefined : webhook);
    commits.put(tenant.webhooks, webhook.id, webhook.deleted ? undefined : webhook);
    if (webhook.deleted) tenant.routes.remove(webhook);
    else tenant.routes.put(webhook);
  }

  /** Within a transaction. */
  setState(webhook: Webhook, patch: Partial<State>): void {
    this.context.commits.assign<State>(webhook, patch);
    const { disabledReason, health, recovery, key } = webhook;
    this.updateState.run(disabledReason, JSON.stringify(health), recovery && JSON.stringify(recovery), key);
  }
}

export function newTenant(workspace: Workspace): Tenant {
  return { workspace, webhooks: new Map(), routes: new RoutingTable(), backlog: 0 };
}

export function makeWebhook(facts: Omit<Webhook, "policy" | "deleted" | "rearranging" | "backlog">): Webhook {
  return {
    key: facts.key,
    id: facts.id,
    workspace: facts.workspace,
    createdAt: facts.createdAt,
    updatedAt: facts.updatedAt,
    settings: facts.settings,
    credentials: facts.credentials,
    format: facts.format,
    policy: effectivePolicy(facts.format.record.policy, facts.settings.policy),
    disabledReason: facts.disabledReason,
    deleted: false,
    health: facts.health,
    recovery: facts.recovery,
    rearranging: false,
    backlog: 0,
    lastAttempt: facts.lastAttempt,
  };
}
