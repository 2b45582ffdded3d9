import type { Body } from "../core/body.ts";
import { SECOND } from "../core/clock.ts";
import type { HeaderList } from "../core/headers.ts";
import { type Connection, type Reply, StaleConnection } from "./connection.ts";
import { type Deadline, DeadlinePassed } from "./deadline.ts";
import type { Destination, Stop } from "./destination.ts";
import type { Dialler } from "./dialler.ts";
import { isLocalShortage } from "./network-errors.ts";
import type { Pool } from "./pool.ts";
import type { Outgoing } from "./request.ts";

const MAX_PATIENCE_MS = 2 * SECOND;

/**
 * POSTs to checked addresses over pooled connections. `fetch` cannot do this job: it runs at most 256 requests at
 * once, keeps connections to at most 60 TLS names, and cannot tell a stale pooled connection from a failed request.
 */
export class HttpClient {
  constructor(
    private readonly dialler: Dialler,
    private readonly pool: Pool,
  ) {}

  async post(destination: Destination, headers: HeaderList, body: Body, deadline: Deadline): Promise<Reply> {
    const stops = destination.known() ?? (await deadline.race(destination.check(), "resolving the name"));
    const request: Outgoing = { method: "POST", target: destination.target, headers, body };
    for (const stop of stops) {
      const connection = this.pool.take(stop.poolKey);
      if (connection === null) continue;
      try {
        const reply = await connection.exchange(request, deadline);
        this.pool.put(stop.poolKey, connection);
        return reply;
      } catch (error) {
        if (error instanceof StaleConnection) break;
        throw error;
      }
    }
    const [stop, connection] = await this.connect(destination, stops, deadline);
    const reply = await connection.exchange(request, deadline);
    this.pool.put(stop.poolKey, connection);
    return reply;
  }

  private async connect(destination: Destination, stops: Stop[], deadline: Deadline): Promise<[Stop, Connection]> {
    const { target, certificate } = destination;
    let failure: unknown;
    for (const stop of stops) {
      const patienceMs = stop === stops.at(-1) ? null : Math.min(MAX_PATIENCE_MS, deadline.ms / stops.length);
      try {
        const connection = await this.dialler.open({ ...stop, target, certificate, deadline, patienceMs });
        destination.prefer(stop);
        return [stop, connection];
      } catch (error) {
        const fatal = error instanceof DeadlinePassed || isLocalShortage(error);
        failure = fatal ? error : (failure ?? error);
        if (isLocalShortage(error)) this.pool.sweep();
        if (fatal) break;
      }
    }
    destination.forget();
    throw failure;
  }
}
