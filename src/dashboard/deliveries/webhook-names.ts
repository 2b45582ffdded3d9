import type { Api } from "../api/client.ts";
import { asProblem } from "../api/problem.ts";
import { webhookName } from "../webhooks/health.ts";

/**
 * A delivery names its webhook only by id, and a workspace may have too many to list. So each is looked up when it
 * first appears, and remembered. A deleted one has the name `null`.
 */
export class WebhookNames {
  private readonly known = new Map<string, string | null>();

  constructor(private readonly api: Api) {}

  async learn(ids: string[]): Promise<void> {
    const lookUp = async (id: string): Promise<void> => {
      try {
        this.known.set(id, webhookName(await this.api("GET /v1/webhooks/:id", { id })));
      } catch (error) {
        if (asProblem(error).status !== 404) throw error;
        this.known.set(id, null);
      }
    };
    await Promise.all([...new Set(ids)].filter((id) => !this.known.has(id)).map(lookUp));
  }

  of(id: string): string {
    return this.isDeleted(id) ? "Deleted webhook" : (this.known.get(id) ?? id);
  }

  isDeleted(id: string): boolean {
    return this.known.get(id) === null;
  }
}
