import type { ComponentChildren, VNode } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";
import { useAction } from "../api/use-action.ts";
import { Button } from "./button.tsx";
import { Form } from "./form.tsx";

interface DialogProps {
  title: string;
  wide?: boolean;
  onClose(): void;
  children: ComponentChildren;
}

/** A modal dialog, open for as long as it is rendered. The focus then returns to where it was. */
export function Dialog({ title, wide, onClose, children }: DialogProps): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const id = useId();
  useLayoutEffect(() => {
    const element = dialog.current;
    element?.showModal();
    return () => element?.close();
  }, []);
  return (
    <dialog ref={dialog} class={wide ? "wide" : undefined} aria-labelledby={id} onCancel={onClose}>
      <h2 id={id}>{title}</h2>
      {children}
    </dialog>
  );
}

interface FormDialogProps extends DialogProps {
  /** The text of the button that does it. */
  submit: string;
  cancel?: string;
  danger?: boolean;
  onSubmit(): Promise<unknown>;
}

export function FormDialog({
  submit,
  cancel = "Cancel",
  danger,
  onSubmit,
  children,
  ...dialog
}: FormDialogProps): VNode {
  const action = useAction(onSubmit);
  return (
    <Dialog {...dialog}>
      <Form action={action}>
        {children}
        <div class="row end">
          <Button onClick={dialog.onClose}>{cancel}</Button>
          <Button kind={danger ? "danger" : "primary"} type="submit" busy={action.busy}>
            {submit}
          </Button>
        </div>
      </Form>
    </Dialog>
  );
}
