import type { VNode } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import { type Address, formatAddress } from "../navigation/address.ts";
import { navigate } from "../navigation/location.ts";
import { useSession } from "../session/session.ts";
import { workspaceOptions } from "../session/workspace-options.ts";
import { Button } from "../ui/button.tsx";
import { SelectField } from "../ui/fields.tsx";
import { Icon } from "../ui/icon.tsx";
import { SectionLinks } from "./section-links.tsx";
import { sectionsFor } from "./sections.tsx";
import { Logo } from "./standalone.tsx";
import { chooseTheme, chosenTheme, THEMES } from "./theme.ts";

function WorkspacePicker({ address }: { address: Address }): VNode {
  const { me, workspaceId, workspaces } = useSession();
  if (!me.admin) {
    return (
      <p class="own-workspace">
        <small>Workspace</small>
        <strong class="clip">{me.workspace.name}</strong>
      </p>
    );
  }
  const options = workspaceOptions(workspaces.data ?? [], workspaceId);
  // A webhook or a delivery is in one workspace only, so switching keeps just the section.
  const open = (id: string): void =>
    navigate(formatAddress({ workspaceId: id, path: address.path.slice(0, 1), parameters: {} }));
  return <SelectField label="Workspace" options={options} value={workspaceId} onChange={open} />;
}

function ThemeButton(): VNode {
  const [theme, setTheme] = useState(chosenTheme);
  const next = THEMES[THEMES.indexOf(theme) + 1] ?? THEMES[0];
  const change = (): void => {
    chooseTheme(next);
    setTheme(next);
  };
  return <Button kind="quiet" icon={theme} label={`Theme: ${theme}. Change to ${next}`} onClick={change} />;
}

export function Sidebar({ address }: { address: Address }): VNode {
  const { me, href, signOut } = useSession();
  const [open, setOpen] = useState(false);
  useLayoutEffect(() => setOpen(false), [formatAddress(address)]);
  const sections = sectionsFor(me);
  return (
    <header class={open ? "sidebar open" : "sidebar"}>
      <div class="row spread">
        <a class="brand" href={href([])}>
          <Logo size={26} />
          Hookline
        </a>
        <button
          type="button"
          class="button quiet square menu"
          aria-label="Menu"
          aria-expanded={open}
          onClick={() => setOpen(!open)}
        >
          <Icon name={open ? "close" : "menu"} />
        </button>
      </div>
      <WorkspacePicker address={address} />
      <nav aria-label="Main">
        <SectionLinks sections={sections.filter(({ audience }) => audience !== "admins")} address={address} />
        {me.admin && <p class="nav-heading">Administration</p>}
        <SectionLinks sections={sections.filter(({ audience }) => audience === "admins")} address={address} />
        <a class="nav-link reference" href="swagger" target="_blank" rel="noreferrer">
          <Icon name="code" />
          API reference
        </a>
      </nav>
      <div class="account">
        <p>
          <strong class="clip">{me.admin ? "Admin" : me.name}</strong>
          <small class="clip" title={me.name}>
            {me.admin ? me.name : me.permissions.join(", ")}
          </small>
        </p>
        <ThemeButton />
        <Button kind="quiet" icon="exit" label="Sign out" onClick={signOut} />
      </div>
    </header>
  );
}
