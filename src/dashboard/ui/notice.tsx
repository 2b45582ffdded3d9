import type { ComponentChildren, VNode } from "preact";
import type { Tone } from "./badge.tsx";
import { Icon, type IconName } from "./icon.tsx";

const ICONS: Record<Tone, IconName> = { good: "check", warn: "alert", bad: "alert", info: "info", neutral: "info" };

interface Props {
  tone: Tone;
  title?: string;
  /** Has screen readers announce it at once. */
  urgent?: boolean;
  actions?: ComponentChildren;
  children?: ComponentChildren;
}

export function Notice({ tone, title, urgent, actions, children }: Props): VNode {
  return (
    <div class={`notice ${tone}`} role={urgent ? "alert" : undefined}>
      <Icon name={ICONS[tone]} />
      <div class="notice-text">
        {title && <strong>{title}</strong>}
        {children}
      </div>
      {actions && <div class="row">{actions}</div>}
    </div>
  );
}
