import type { NodeEvent } from "../../../ffi/mod.ts";
import {
  internal,
  MAX_INT,
  SinkElement,
  type StateChangeReturn,
  type Transition,
  type Untyped,
} from "../../core/kit.ts";
import { MediaError } from "../../values/errors.ts";
import { Structure } from "../../values/structure.ts";
import { cannot } from "./endpoint.ts";

/** Why a client was removed. */
export type ClientStatus = "closed" | "removed" | "slow" | "error" | "duplicate";

/** A client, as the node describes it. */
interface Report {
  id: number;
  bytesSent: number;
  dropped: number;
  duration: number;
  status: ClientStatus;
  host: string;
  port: number;
}

/** Serves one stream to many clients, each at its own pace. A number names each client. */
export class MultiClientSink<T = Untyped> extends SinkElement<T> {
  /** What was last heard of each client. */
  readonly #clients = new Map<number, Partial<Report>>();
  #departing: { client: number; report: Partial<Report> } | undefined;

  /** Stops serving a client at once. Does nothing if there is no such client. */
  remove(client: number): void {
    this.#depart(client, "removed", this.#ask(client, "now"));
  }

  /** Gives a client no new buffers, and removes it once it has those that were queued for it. */
  removeFlush(client: number): void {
    if (this.#clients.get(client)?.id) this.#ask(client, "later");
    else this.remove(client);
  }

  /** Removes every client. */
  clear(): void {
    for (const client of [...this.#clients.keys()]) this.remove(client);
  }

  /**
   * A client's "bytes-sent", "buffers-dropped" and "connect-duration" in nanoseconds, and the "host" and "port" that it
   * connected from. They can still be read in a handler of "client-removed".
   */
  getStats(client: number): Structure | undefined {
    const known = this.#clients.get(client) ?? (this.#departing?.client === client && this.#departing.report);
    if (!known) return undefined;
    const { bytesSent = 0, dropped = 0, duration = 0, host, port } = { ...known, ...this.#ask(client) };
    return new Structure("multihandlesink-stats", {
      "bytes-sent": BigInt(bytesSent),
      "buffers-dropped": BigInt(dropped),
      "connect-duration": BigInt(duration),
      ...host && { host, port },
    });
  }

  /** @internal */
  protected get clients(): Map<number, Partial<Report>> {
    return this.#clients;
  }

  /** @internal */
  protected override readProperty(name: string): unknown {
    return name === "num-handles" ? this.#clients.size : super.readProperty(name);
  }

  /** @internal */
  protected override changeState(transition: Transition): StateChangeReturn {
    if (transition === "paused-to-ready") this.clear();
    return super.changeState(transition);
  }

  /** @internal */
  protected override nodeEvent(event: NodeEvent): void {
    if (event.type !== "client-removed") return super.nodeEvent(event);
    const report = event.fields<Report>();
    const [client] = [...this.#clients].find(([, { id }]) => id === report.id) ?? [];
    if (client !== undefined) this.#depart(client, report.status, report);
  }

  /** @internal */
  protected announceRemoval(client: number, status: ClientStatus): void {
    this.emit("client-removed", client, status);
    this.emit("client-fd-removed" in this[internal.signals] ? "client-fd-removed" : "client-socket-removed", client);
  }

  #ask(client: number, remove?: "now" | "later"): Partial<Report> {
    const id = this.#clients.get(client)?.id;
    return id && this.node?.call<Report>("client", { id, remove }) || {};
  }

  #depart(client: number, status: ClientStatus, last: Partial<Report>): void {
    const known = this.#clients.get(client);
    if (!known) return;
    this.#clients.delete(client);
    const outer = this.#departing;
    this.#departing = { client, report: { ...known, ...last } };
    this.announceRemoval(client, status);
    this.#departing = outer;
  }
}

export class TcpServerSink extends MultiClientSink {
  protected override errorSubject(): string {
    return cannot("serve on", this.get("host"), this.get("port"));
  }

  protected override changeState(transition: Transition): StateChangeReturn {
    const result = super.changeState(transition);
    if (transition === "ready-to-paused" && this.get("current-port")) this.notify("current-port");
    return result;
  }

  protected override nodeEvent(event: NodeEvent): void {
    if (event.type === "bound") return this.notify("current-port");
    if (event.type !== "client-added") return super.nodeEvent(event);
    const { id, host, port } = event.fields<Report>();
    this.clients.set(id, { id, host, port });
    this.emit("client-added", id);
  }
}

/** A "multifdsink", whose clients are file descriptors. */
export class MultiFdSink<T = Untyped> extends MultiClientSink<T> {
  /** Serves the stream to a pipe, a socket or a file too. The descriptor stays the caller's to close. */
  add(fd: number): void {
    if (!Number.isInteger(fd) || fd < 0 || fd > MAX_INT) throw this.#refusal(fd, "it is not a file descriptor");
    if (this.clients.has(fd)) return void this.emit("client-removed", fd, "duplicate");
    this.clients.set(fd, this.#connect(fd));
    this.emit("client-added", fd);
  }

  /** @internal */
  protected override changeState(transition: Transition): StateChangeReturn {
    const result = super.changeState(transition);
    if (transition === "ready-to-paused") this.#connectEarlyClients();
    return result;
  }

  #connectEarlyClients(): void {
    for (const [fd, { id }] of this.clients) {
      try {
        if (!id) this.clients.set(fd, this.#connect(fd));
      } catch (error) {
        this.clients.delete(fd);
        this.postError(error, "warning");
        this.announceRemoval(fd, "error");
      }
    }
  }

  #connect(fd: number): Partial<Report> {
    const { id, refusal } = this.node?.call<Report & { refusal: string }>("add", { fd }) ?? {};
    if (refusal) throw this.#refusal(fd, refusal);
    return { id };
  }

  #refusal(fd: unknown, reason: string): MediaError {
    return new MediaError("invalid-argument", `Cannot add ${String(fd)} to ${this}: ${reason}`, { source: this });
  }
}
