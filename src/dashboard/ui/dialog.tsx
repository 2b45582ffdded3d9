import type { ComponentChildren, VNode } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";
import { useAction } from "../api/use-action.ts";
import { Button } from "./button.tsx";
import { Form } from "./form.tsx";

interface DialogProps {
  title: string;
  wide?: boolean;
  /** Escape does not close it. */
  held?: boolean;
  onClose(): void;
  children: ComponentChildren;
}

/** The second half of a double click can land on a button that has just appeared, such as "Done" over a new secret. */
function ignoreSecondClick(event: MouseEvent): void {
  if (event.detail < 2 || (event.target as Element).closest("button") === null) return;
  event.preventDefault();
  event.stopPropagation();
}

/** A modal dialog, open for as long as it is rendered. The focus then returns to where it was. */
export function Dialog({ title, wide, held, onClose, children }: DialogProps): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const id = useId();
  useLayoutEffect(() => {
    const element = dialog.current;
    element?.showModal();
    return () => element?.close();
  }, []);
  // Refusing `cancel` works only for the first Escape, and not every browser knows `closedby`.
  const cancel = (event: Event): void => (held ? event.preventDefault() : onClose());
  return (
    <dialog
      ref={dialog}
      class={wide ? "wide" : undefined}
      aria-labelledby={id}
      closedby={held ? "none" : undefined}
      onCancel={cancel}
      onClickCapture={ignoreSecondClick}
    >
      <h2 id={id}>{title}</h2>
      {children}
    </dialog>
  );
}

interface FormDialogProps extends Omit<DialogProps, "held"> {
  /** The text of the button that does it. */
  submit: string;
  cancel?: string;
  danger?: boolean;
  /** It may be closed while its request is under way, as nothing is lost with the answer. */
  abandonable?: boolean;
  onSubmit(): Promise<unknown>;
}

/** Closing would not stop its request, only hide the answer, which may be a secret. So it waits for that. */
export function FormDialog({
  submit,
  cancel = "Cancel",
  danger,
  abandonable,
  onSubmit,
  children,
  ...dialog
}: FormDialogProps): VNode {
  const action = useAction(onSubmit);
  const held = action.busy && !abandonable;
  return (
    <Dialog {...dialog} held={held}>
      <Form action={action}>
        {children}
        <div class="row end">
          <Button disabled={held} onClick={dialog.onClose}>
            {cancel}
          </Button>
          <Button kind={danger ? "danger" : "primary"} type="submit" busy={action.busy}>
            {submit}
          </Button>
        </div>
      </Form>
    </Dialog>
  );
}
