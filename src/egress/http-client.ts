import { SECOND } from "../core/clock.ts";
import { KIB } from "../core/limits.ts";
import { type Connection, type Reply, StaleConnection } from "./connection.ts";
import { type Deadline, DeadlinePassed } from "./deadline.ts";
import type { Destination, Stop } from "./destination.ts";
import type { Dialler } from "./dialler.ts";
import { isLocalShortage } from "./network-errors.ts";
import type { Pool } from "./pool.ts";

const MAX_PATIENCE_MS = 2 * SECOND;
const ONE_WRITE_BYTES = 32 * KIB;

export type HeaderList = [string, string][];

/** A small body is copied behind the head, to go in one write. A large one is not worth copying. */
function serialize({ target }: Destination, headers: HeaderList, body: Uint8Array): Uint8Array[] {
  let head = `POST ${target.path} HTTP/1.1\r\nHost: ${target.authority}\r\nContent-Length: ${body.length}\r\n`;
  for (const [name, value] of headers) head += `${name}: ${value}\r\n`;
  head += "\r\n";
  if (body.length > ONE_WRITE_BYTES) return [Buffer.from(head, "latin1"), body];
  const request = Buffer.allocUnsafe(head.length + body.length);
  request.write(head, 0, "latin1");
  request.set(body, head.length);
  return [request];
}

/**
 * POSTs to checked addresses over pooled connections. `fetch` cannot do this job: it runs at most 256 requests at
 * once, keeps connections to at most 60 TLS names, and cannot tell a stale pooled connection from a failed request.
 * Header names and values must have been checked where they entered.
 */
export class HttpClient {
  constructor(
    private readonly dialler: Dialler,
    private readonly pool: Pool,
  ) {}

  async post(destination: Destination, headers: HeaderList, body: Uint8Array, deadline: Deadline): Promise<Reply> {
    const stops = destination.known() ?? (await deadline.race(destination.check(), "resolving the name"));
    const request = serialize(destination, headers, body);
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
