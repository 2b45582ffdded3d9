import { type Actor, DEFAULT_WORKSPACE, type Workspace } from "../core/access.ts";
import { notFound, nothingToChange, RequestError } from "../core/errors.ts";
import { newId } from "../core/ids.ts";
import type { Store } from "../store/store.ts";

export interface WorkspaceInput {
  id?: string;
  name?: string;
  allow_private?: boolean;
}

export class WorkspaceService {
  constructor(private readonly workspaces: Store["workspaces"]) {}

  get(id: string): Workspace {
    const workspace = this.workspaces.get(id);
    if (workspace === null) throw notFound("workspace", id);
    return workspace;
  }

  list(): Promise<Workspace[]> {
    return this.workspaces.list();
  }

  create(actor: Actor, { id = newId("ws"), name = id, allow_private = false }: WorkspaceInput): Promise<Workspace> {
    return this.workspaces.create(actor, id, { name, allowPrivate: allow_private });
  }

  async update(actor: Actor, id: string, input: Omit<WorkspaceInput, "id">): Promise<Workspace> {
    const workspace = this.get(id);
    const { name, allow_private: allowPrivate } = input;
    const patch = { ...(name !== undefined && { name }), ...(allowPrivate !== undefined && { allowPrivate }) };
    if (Object.keys(patch).length === 0) throw nothingToChange();
    await this.workspaces.update(actor, workspace, patch, Object.keys(input));
    return workspace;
  }

  async delete(actor: Actor, id: string): Promise<void> {
    if (id === DEFAULT_WORKSPACE) {
      throw new RequestError(
        "conflict",
        "default_workspace",
        "The default workspace cannot be deleted. Delete its webhooks instead.",
      );
    }
    await this.workspaces.delete(actor, this.get(id));
  }
}
