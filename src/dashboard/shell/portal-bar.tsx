import type { VNode } from "preact";
import type { Address } from "../navigation/address.ts";
import { useSession } from "../session/session.ts";
import { isFramed } from "../session/token.ts";
import { Badge } from "../ui/badge.tsx";
import { Button } from "../ui/button.tsx";
import { Time } from "../ui/time.tsx";
import { SectionLinks } from "./section-links.tsx";
import { sectionsFor } from "./sections.tsx";

/** The portal sits inside somebody else's product, so it carries the workspace's name and no brand. */
export function PortalBar({ address }: { address: Address }): VNode {
  const { me, can, signOut } = useSession();
  return (
    <header class="portal-bar">
      <strong class="clip">{me.workspace.name}</strong>
      <nav aria-label="Main">
        <SectionLinks sections={sectionsFor(me)} address={address} />
      </nav>
      <div class="row">
        {!can("manage") && <Badge tone="neutral">Read-only</Badge>}
        {me.expires_at !== null && (
          <small>
            Link expires <Time at={me.expires_at} />
          </small>
        )}
        {!isFramed() && <Button kind="quiet" icon="exit" label="Sign out" onClick={signOut} />}
      </div>
    </header>
  );
}
