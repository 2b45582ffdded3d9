import type { VNode } from "preact";
import { Problem } from "../api/problem.ts";
import type { EventType } from "../api/types.ts";
import { useQuery } from "../api/use-query.ts";
import { useSession } from "../session/session.ts";
import { JsonText, memberText, parseJson } from "../text/json-text.ts";
import { Button } from "../ui/button.tsx";
import { CodeBlock } from "../ui/code-block.tsx";
import { Dialog, FormDialog } from "../ui/dialog.tsx";
import { SelectField, TextField, useDraft } from "../ui/fields.tsx";
import { Loaded } from "../ui/loaded.tsx";
import { toast } from "../ui/toasts.tsx";

const STATUSES = [
  ["live", "Live"],
  ["preview", "Preview"],
  ["deprecated", "Deprecated"],
  ["reserved", "Reserved: cannot be published yet"],
] as const;

interface EditorProps {
  /** The type to change; none to add one. */
  type?: EventType;
  catalogue: EventType[];
  onClose(): void;
}

export function EventTypeEditor({ type, example = "", catalogue, onClose }: EditorProps & { example?: string }): VNode {
  const { sharedApi } = useSession();
  const [draft, bind] = useDraft({
    name: type?.name ?? "",
    group: type?.group ?? "",
    status: type?.status ?? "live",
    description: type?.description ?? "",
    schema: type?.schema == null ? "" : JSON.stringify(type.schema, null, 2),
    example,
  });
  const save = async (): Promise<void> => {
    const id = draft.name.trim();
    // A browser would resolve dots alone as a step in the path.
    if (/^\.{0,2}$/.test(id)) throw new Problem("Enter a name, such as order.paid.", "name");
    if (type === undefined && catalogue.some(({ name }) => name === id)) {
      throw new Problem("The catalogue has this type already. Edit it there.", "name");
    }
    const body = {
      group: draft.group.trim() || null,
      status: draft.status,
      description: draft.description.trim() || null,
      schema: parseJson(draft.schema.trim() || "null", "schema") as EventType["schema"],
      example: new JsonText(draft.example.trim() || "null", "example"),
    };
    await sharedApi("PUT /v1/event-types/:name", { id, body });
    toast("Event type saved");
    onClose();
  };
  const groups = [...new Set(catalogue.flatMap(({ group, built_in }) => (built_in || group === null ? [] : group)))];
  return (
    <FormDialog
      title={type ? "Edit event type" : "New event type"}
      submit="Save"
      wide
      onSubmit={save}
      onClose={onClose}
    >
      <TextField {...bind("name")} label="Name" code placeholder="order.paid" disabled={type !== undefined} />
      <div class="field-grid">
        <TextField {...bind("group")} label="Group" optional suggestions={groups} />
        <SelectField {...bind("status")} label="Status" options={STATUSES} />
      </div>
      <TextField {...bind("description")} label="Description" optional rows={2} />
      <TextField {...bind("example")} label="Example" optional code rows={6} hint="The JSON that a test sends." />
      <TextField
        {...bind("schema")}
        label="JSON Schema"
        optional
        code
        rows={4}
        hint="Events that do not fit are refused."
      />
    </FormDialog>
  );
}

/** Reads the example as text first: it is sent byte for byte, and saving the form must not respell it. */
export function ExistingEventType({ type, ...props }: EditorProps & { type: EventType }): VNode {
  const { sharedApi } = useSession();
  const text = useQuery(() => sharedApi.text("GET /v1/event-types/:name", { id: type.name }), []);
  if (text.data === undefined && text.problem === null) return <span />;
  const example = memberText(text.data ?? "{}", "example")?.replace(/^null$/, "") ?? "";
  if (text.data !== undefined && !type.built_in) return <EventTypeEditor {...props} type={type} example={example} />;
  return (
    <Dialog title={type.name} wide onClose={props.onClose}>
      <div class="form">
        <p>{type.description}</p>
        <Loaded query={text}>{() => <CodeBlock text={JSON.stringify(type.example, null, 2)} json />}</Loaded>
        <div class="row end">
          <Button onClick={props.onClose}>Close</Button>
        </div>
      </div>
    </Dialog>
  );
}

export function DeleteEventType({ type: { name }, onClose }: { type: EventType; onClose(): void }): VNode {
  const { sharedApi } = useSession();
  const remove = async (): Promise<void> => {
    await sharedApi("DELETE /v1/event-types/:name", { id: name });
    toast("Event type deleted");
    onClose();
  };
  return (
    <FormDialog title="Delete this event type?" submit="Delete event type" danger onSubmit={remove} onClose={onClose}>
      <p>
        <code>{name}</code> leaves the catalogue, with its schema and example. Subscriptions to it stay.
      </p>
    </FormDialog>
  );
}
