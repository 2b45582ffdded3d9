import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { Icon } from "./icon.tsx";

let show: ((toast: { message: string }) => void) | undefined;

/** Confirms that something was done. It outlasts a change of page. */
export function toast(message: string): void {
  show?.({ message });
}

export function Toasts(): VNode {
  const [current, setCurrent] = useState<{ message: string } | null>(null);
  show = setCurrent;
  useEffect(() => {
    const timer = setTimeout(() => setCurrent(null), 5000);
    return () => clearTimeout(timer);
  }, [current]);
  return (
    <div class="toasts" role="status">
      {current !== null && (
        <p class="toast">
          <Icon name="check" />
          {current.message}
        </p>
      )}
    </div>
  );
}
