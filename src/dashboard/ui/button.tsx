import type { ComponentChildren, VNode } from "preact";
import { Icon, type IconName } from "./icon.tsx";

interface Props {
  kind?: "plain" | "primary" | "danger" | "quiet";
  icon?: IconName;
  /** Its name for assistive technology, where the visible text is missing or says too little. */
  label?: string;
  /** Makes it a link. */
  href?: string;
  type?: "button" | "submit";
  /** Unlike `disabled`, it keeps the keyboard's focus. */
  busy?: boolean;
  disabled?: boolean;
  onClick?(): void;
  children?: ComponentChildren;
}

export function Button({ kind = "plain", icon, label, href, type = "button", busy, children, ...rest }: Props): VNode {
  const square = children === undefined;
  const shared = { class: `button ${kind}${square ? " square" : ""}`, "aria-label": label };
  const content = (
    <>
      {busy ? <span class="spinner" /> : icon && <Icon name={icon} />}
      {children}
    </>
  );
  if (href !== undefined && !rest.disabled) {
    return (
      <a {...shared} href={href}>
        {content}
      </a>
    );
  }
  return (
    <button {...shared} {...rest} type={type} title={square ? label : undefined} aria-disabled={busy || undefined}>
      {content}
    </button>
  );
}
