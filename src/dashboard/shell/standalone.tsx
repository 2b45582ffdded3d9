import type { ComponentChildren, VNode } from "preact";
import { useTitle } from "../ui/page.tsx";

export function Logo({ size }: { size: number }): VNode {
  return <img src="dashboard/icon.svg" alt="" width={size} height={size} />;
}

/** A page outside a session: one card in the middle of the window. */
export function Standalone({ title, children }: { title: string; children: ComponentChildren }): VNode {
  useTitle(title);
  return (
    <main class="standalone">
      <div class="card">
        <Logo size={40} />
        <h1>{title}</h1>
        {children}
      </div>
    </main>
  );
}
