import { type Clock, MINUTE, SECOND } from "../core/clock.ts";
import { hashToken } from "../core/ids.ts";
import type { ClientCertificate } from "../core/webhook.ts";
import type { Route } from "./address-policy.ts";
import { parseTarget, type Target } from "./target.ts";

/** A route this old is checked again in the background, while requests go on to the addresses that passed. */
const FRESH_MS = 10 * SECOND;
/** A route this old is not used again before it has been checked. */
const USABLE_MS = MINUTE;

export interface Stop {
  host: string;
  listed: boolean;
  /** Connections are shared only when the address, the verified name, the proxy and the client certificate agree. */
  poolKey: string;
}

/** A URL that requests go to again and again, with the addresses that last passed the address policy. */
export class Destination {
  readonly target: Target;
  private stops: Stop[] | null = null;
  private checkedAt = 0;
  private checking: Promise<Stop[]> | null = null;

  constructor(
    url: string,
    readonly certificate: ClientCertificate | null,
    private readonly clock: Clock,
    private readonly route: (target: Target) => Promise<Route>,
  ) {
    this.target = parseTarget(url);
  }

  /** The checked addresses, or `null` if they must be checked first. */
  known(): Stop[] | null {
    if (this.target.address !== null) return this.stops;
    const age = this.clock.monotonic() - this.checkedAt;
    if (this.stops === null || age > USABLE_MS) return null;
    if (age > FRESH_MS) this.check().catch(() => this.forget());
    return this.stops;
  }

  check(): Promise<Stop[]> {
    this.checking ??= this.route(this.target)
      .then(({ hosts }) => {
        const { secure, host: name, port } = this.target;
        const identity = this.certificate === null ? "" : hashToken(this.certificate.certificate);
        const verified = secure ? `${name} ${identity}` : "";
        this.stops = hosts.map(({ host, listed }) => ({
          host,
          listed,
          poolKey: `${host} ${port} ${listed} ${verified}`,
        }));
        this.checkedAt = this.clock.monotonic();
        return this.stops;
      })
      .finally(() => {
        this.checking = null;
      });
    return this.checking;
  }

  /** Has the next new connection try first the address that has just worked. */
  prefer(stop: Stop): void {
    if (this.stops?.includes(stop)) this.stops = [stop, ...this.stops.filter((other) => other !== stop)];
  }

  forget(): void {
    this.stops = null;
  }
}
