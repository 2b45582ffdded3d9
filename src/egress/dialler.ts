import { connect, isIP, type Socket } from "node:net";
import { connect as connectTls, createSecureContext, rootCertificates, type SecureContext } from "node:tls";
import type { Clock } from "../core/clock.ts";
import { codeOf, messageOf } from "../core/errors.ts";
import type { HeaderList } from "../core/headers.ts";
import type { ClientCertificate } from "../core/webhook.ts";
import { canonicalHost } from "./allow-list.ts";
import { Connection } from "./connection.ts";
import { type Deadline, DeadlinePassed } from "./deadline.ts";
import { isLocalShortage, systemError, unmaskShortage } from "./network-errors.ts";
import type { Outgoing } from "./request.ts";
import { hostAndPort, type Target } from "./target.ts";

/** Opens a TCP connection. Every outbound socket starts here. */
export type Dial = (host: string, port: number) => Socket;

export const systemDial: Dial = (host, port) => connect({ host, port, noDelay: true });

export interface DiallerOptions {
  clock: Clock;
  dial: Dial;
  extraCa: string | null;
  proxy: URL | null;
}

export interface DialRequest {
  target: Target;
  /** The checked address. */
  host: string;
  listed: boolean;
  certificate: ClientCertificate | null;
  deadline: Deadline;
  /** How long to wait for this address when another one is left to try. */
  patienceMs: number | null;
}

/** Connects to one checked address, directly or through the proxy, and verifies the certificate against the name. */
export class Dialler {
  private readonly sockets = new Set<Socket>();
  private readonly clientContexts = new WeakMap<ClientCertificate, SecureContext>();
  private sharedContext: SecureContext | null = null;
  private closed = false;

  constructor(private readonly options: DiallerOptions) {}

  async open(request: DialRequest): Promise<Connection> {
    const { proxy, clock } = this.options;
    const { target, host, listed, certificate } = request;
    let socket =
      proxy === null || listed ? await this.tcp(host, target.port, request) : await this.tunnel(proxy, request);
    if (target.secure) socket = await this.tls(socket, target.host, certificate, request);
    return new Connection(socket, clock);
  }

  /** Cuts every connection and opens no more. */
  close(): void {
    this.closed = true;
    for (const socket of this.sockets) socket.destroy();
  }

  private async tcp(host: string, port: number, request: DialRequest): Promise<Socket> {
    if (this.closed) throw new Error("Hookline is stopping.");
    try {
      return await this.ready(this.options.dial(host, port), "connect", request);
    } catch (error) {
      throw unmaskShortage(error);
    }
  }

  private tls(
    socket: Socket,
    name: string,
    certificate: ClientCertificate | null,
    request: DialRequest,
  ): Promise<Socket> {
    const secured = connectTls({
      socket,
      host: name,
      ...(isIP(name) === 0 && { servername: name }),
      secureContext: this.context(certificate),
      rejectUnauthorized: true,
      ALPNProtocols: ["http/1.1"],
    });
    secured.once("close", () => socket.destroy());
    return this.ready(secured, "secureConnect", request);
  }

  private async tunnel(proxy: URL, request: DialRequest): Promise<Socket> {
    const secure = proxy.protocol === "https:";
    const name = canonicalHost(proxy);
    let socket: Socket;
    try {
      socket = await this.tcp(name, Number(proxy.port || (secure ? 443 : 80)), request);
      if (secure) socket = await this.tls(socket, name, null, request);
    } catch (error) {
      if (error instanceof DeadlinePassed || isLocalShortage(error)) throw error;
      throw new Error(`The proxy cannot be reached (${codeOf(error) || messageOf(error)}). Check HOOKLINE_PROXY_URL.`);
    }
    const where = hostAndPort(request.host, request.target.port);
    const login = Buffer.from(`${decodeURIComponent(proxy.username)}:${decodeURIComponent(proxy.password)}`);
    const headers: HeaderList =
      proxy.username === "" ? [] : [["Proxy-Authorization", `Basic ${login.toString("base64")}`]];
    const { clock } = this.options;
    const connection = new Connection(socket, clock);
    const ask: Outgoing = { method: "CONNECT", target: { path: where, authority: where }, headers, body: [] };
    const { patienceMs, deadline } = request;
    const stopWaiting =
      patienceMs === null ? null : clock.after(patienceMs, () => connection.close(systemError("ETIMEDOUT")));
    const { status } = await connection.exchange(ask, deadline).finally(stopWaiting);
    if (status < 300 && !connection.closed) return connection.release();
    connection.close();
    throw new Error(`The proxy answered ${status} when asked to connect to the receiver.`);
  }

  private ready(socket: Socket, event: string, { deadline, patienceMs }: DialRequest): Promise<Socket> {
    this.sockets.add(socket);
    return new Promise((resolve, reject) => {
      let waiting = true;
      const fail = (error: unknown): void => {
        if (!waiting) return;
        waiting = false;
        stopWaiting?.();
        socket.destroy();
        reject(error);
      };
      const limited = event === "connect" && patienceMs !== null;
      const stopWaiting = limited ? this.options.clock.after(patienceMs, () => fail(systemError("ETIMEDOUT"))) : null;
      socket.on("error", fail);
      socket.once("close", () => {
        this.sockets.delete(socket);
        if (waiting) fail(systemError("ECONNRESET"));
      });
      socket.once(event, () => {
        waiting = false;
        stopWaiting?.();
        resolve(socket);
      });
      deadline.interrupt = () => fail(new DeadlinePassed("connecting"));
      if (deadline.passed) deadline.interrupt();
    });
  }

  /** Contexts are costly, so all receivers share one, except those that get a client certificate. */
  private context(certificate: ClientCertificate | null): SecureContext {
    const { extraCa } = this.options;
    const roots = (): object => (extraCa === null ? {} : { ca: [...rootCertificates, extraCa] });
    if (certificate === null) {
      this.sharedContext ??= createSecureContext(roots());
      return this.sharedContext;
    }
    const context =
      this.clientContexts.get(certificate) ??
      createSecureContext({ ...roots(), cert: certificate.certificate, key: certificate.private_key });
    this.clientContexts.set(certificate, context);
    return context;
  }
}
