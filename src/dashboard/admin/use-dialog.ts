import type { VNode } from "preact";
import { useState } from "preact/hooks";

interface DialogSlot {
  /** To be rendered by the page. */
  dialog: VNode | null;
  open(dialog: VNode): void;
  close(): void;
}

/** A list's one open dialog. `reload` runs when it closes, as it may have changed the list. */
export function useDialog(reload: () => void): DialogSlot {
  const [dialog, open] = useState<VNode | null>(null);
  const close = (): void => {
    open(null);
    reload();
  };
  return { dialog, open, close };
}
