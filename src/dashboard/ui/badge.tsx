import type { ComponentChildren, VNode } from "preact";

export type Tone = "good" | "warn" | "bad" | "info" | "neutral";

export function Badge({ tone, children }: { tone: Tone; children: ComponentChildren }): VNode {
  return <span class={`badge ${tone}`}>{children}</span>;
}

/** Short pieces of code, such as event types. Those beyond `most` are only counted. */
export function Chips({ items, most = items.length }: { items: string[]; most?: number }): VNode {
  return (
    <span class="chips">
      {items.slice(0, most).map((item) => (
        <code key={item} class="chip">
          {item}
        </code>
      ))}
      {items.length > most && <small>+{items.length - most}</small>}
    </span>
  );
}
