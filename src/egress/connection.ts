import { HTTPParser } from "node:_http_common";
import type { Socket } from "node:net";
import { type Cancel, type Clock, SECOND } from "../core/clock.ts";
import { KIB } from "../core/limits.ts";
import { type Deadline, DeadlinePassed } from "./deadline.ts";
import { systemError } from "./network-errors.ts";
import { type Outgoing, writeRequest } from "./request.ts";

const MAX_HEADER_BYTES = 64 * KIB;
/** The status decides an attempt. A body is read on only while that is cheaper than a new connection. */
const MAX_BODY_BYTES = 64 * KIB;
const BODY_GRACE_MS = SECOND;
const LENIENCY = HTTPParser.kLenientOptionalCRBeforeLF;
const SKIP_BODY = 1;

export interface Reply {
  status: number;
  /** Names and values, alternating. */
  headers: string[];
  body: Buffer[];
}

export function headerOf({ headers }: Reply, lowerCaseName: string): string | null {
  for (let at = 0; at < headers.length; at += 2) {
    if (headers[at]?.toLowerCase() === lowerCaseName) return headers[at + 1] ?? null;
  }
  return null;
}

/** A pooled connection turned out to be closed before a byte of the answer came. That is not the receiver's failure. */
export class StaleConnection extends Error {}

interface Exchange extends Reply {
  resolve: (reply: Reply) => void;
  reject: (error: unknown) => void;
  tunnel: boolean;
  heard: boolean;
  bodyBytes: number;
  complete: boolean;
  keepAlive: boolean;
  cancelGrace: Cancel | null;
}

/** One HTTP/1.1 connection that carries one exchange at a time. llhttp reads the answers. */
export class Connection {
  closed = false;
  /** These three belong to the pool, and hold while the connection is in it. */
  poolKey = "";
  idleSince = 0;
  onClose: ((connection: Connection) => void) | null = null;
  private readonly parser = new HTTPParser();
  private current: Exchange | null = null;
  private used = false;

  constructor(
    private readonly socket: Socket,
    private readonly clock: Clock,
  ) {
    const { parser } = this;
    parser.initialize(HTTPParser.RESPONSE, {}, MAX_HEADER_BYTES, LENIENCY);
    parser[HTTPParser.kOnHeaders] = (headers: string[]) => void this.current?.headers.push(...headers);
    parser[HTTPParser.kOnHeadersComplete] = this.onHead;
    parser[HTTPParser.kOnBody] = this.onBody;
    parser[HTTPParser.kOnMessageComplete] = () => {
      if (this.current !== null && this.current.status !== 0) this.current.complete = true;
    };
    socket.on("data", this.onData);
    socket.on("error", (error) => this.close(error));
    socket.on("end", this.hangUp);
    socket.on("close", this.hangUp);
  }

  exchange(request: Outgoing, deadline: Deadline): Promise<Reply> {
    return new Promise((resolve, reject) => {
      this.current = {
        status: 0,
        headers: [],
        body: [],
        resolve,
        reject,
        tunnel: request.method === "CONNECT",
        heard: false,
        bodyBytes: 0,
        complete: false,
        keepAlive: false,
        cancelGrace: null,
      };
      deadline.interrupt = this.timeOut;
      if (deadline.passed) this.timeOut();
      else if (this.closed) this.close();
      else writeRequest(this.socket, request);
    });
  }

  /** Gives the socket back, once a proxy has turned it into a tunnel. */
  release(): Socket {
    return this.socket.off("data", this.onData);
  }

  close(cause?: unknown): void {
    const exchange = this.current;
    this.current = null;
    if (!this.closed) {
      this.closed = true;
      this.socket.destroy();
      this.onClose?.(this);
    }
    if (exchange === null) return;
    exchange.cancelGrace?.();
    if (exchange.status !== 0) exchange.resolve(exchange);
    else if (this.used && !exchange.heard && !(cause instanceof DeadlinePassed)) exchange.reject(new StaleConnection());
    else exchange.reject(cause ?? systemError("ECONNRESET"));
  }

  private readonly hangUp = (): void => this.close();

  private readonly timeOut = (): void => this.close(new DeadlinePassed("waiting for the answer"));

  private readonly onData = (chunk: Buffer): void => {
    const exchange = this.current;
    if (exchange === null) {
      this.close();
      return;
    }
    exchange.heard = true;
    const result = this.parser.execute(chunk);
    if (typeof result !== "number") {
      this.close(new Error(`The answer is not valid HTTP (${result.reason ?? result.message}).`));
    } else if (exchange.complete) {
      // An answer that came before the whole request was sent leaves the connection in an unknown state.
      if (exchange.keepAlive && this.socket.writableLength === 0) this.finish(exchange);
      else this.close();
    } else if (exchange.bodyBytes > MAX_BODY_BYTES || exchange.status === 101) {
      this.close();
    } else if (exchange.status !== 0) {
      exchange.cancelGrace ??= this.clock.after(BODY_GRACE_MS, this.hangUp);
    }
  };

  private finish(exchange: Exchange): void {
    this.current = null;
    this.used = true;
    exchange.cancelGrace?.();
    exchange.resolve(exchange);
  }

  private readonly onHead = (
    _major: number,
    _minor: number,
    headers: string[] | undefined,
    _method: unknown,
    _url: unknown,
    status: number,
    _reason: string,
    _upgrade: boolean,
    keepAlive: boolean,
  ): number => {
    const exchange = this.current;
    if (exchange === null) return 0;
    if (exchange.status !== 0) {
      // A second answer to one request: whatever follows cannot be trusted to belong to the next one.
      exchange.keepAlive = false;
    } else if (status >= 200 || status === 101) {
      exchange.status = status;
      exchange.keepAlive = (keepAlive && status !== 101) || exchange.tunnel;
      if (headers !== undefined)
        exchange.headers = exchange.headers.length === 0 ? headers : exchange.headers.concat(headers);
    } else {
      exchange.headers = [];
    }
    return exchange.tunnel ? SKIP_BODY : 0;
  };

  private readonly onBody = (chunk: Buffer): void => {
    const exchange = this.current;
    if (exchange === null || exchange.complete || exchange.bodyBytes > MAX_BODY_BYTES) return;
    exchange.body.push(chunk);
    exchange.bodyBytes += chunk.length;
  };
}
