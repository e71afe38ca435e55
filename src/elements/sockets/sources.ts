import { formatFields, type NativeNode, type NodeEvent } from "../../../ffi/mod.ts";
import {
  always,
  type Answer,
  boolean,
  caps,
  defineElement,
  int,
  internal,
  nanoseconds,
  NUM_BUFFERS,
  type Pad,
  type Property,
  type Query,
  reported,
  SourceElement,
  type StateChangeReturn,
  string,
  type Transition,
} from "../../core/kit.ts";
import type { Caps } from "../../values/caps.ts";
import { MediaError } from "../../values/errors.ts";
import { capsToFields } from "../../values/native_format.ts";
import { Structure } from "../../values/structure.ts";
import { authority, cannot, CURRENT_PORT, host, parseUdpUri, port, TCP_PORT, UDP_PORT, UDP_URI } from "./endpoint.ts";

class SocketSource extends SourceElement {
  protected portBound(): void {
    this.notify("current-port");
  }

  protected override changeState(transition: Transition): StateChangeReturn {
    const result = super.changeState(transition);
    if (transition === "ready-to-paused" && this.node?.get("current-port")) this.portBound();
    return result;
  }

  protected override nodeEvent(event: NodeEvent): void {
    if (event.type === "bound") this.portBound();
    else super.nodeEvent(event);
  }
}

class TcpSource extends SocketSource {
  protected override errorSubject(): string {
    const action = "current-port" in this[internal.properties] ? "receive on" : "read from";
    return cannot(action, this.get("host"), this.get("port"));
  }

  protected override readProperty(name: string): unknown {
    if (name !== "stats") return super.readProperty(name);
    const received = BigInt(this.node?.get("bytes-received") ?? 0);
    const kind = "current-port" in this[internal.properties] ? "Server" : "Client";
    return new Structure(`GstTCP${kind}SrcStats`, { "bytes-received": received });
  }
}

class UdpSource extends SocketSource {
  protected override get isLive(): boolean {
    return true;
  }

  protected override errorSubject(): string {
    return cannot("receive on", this.get("address"), this.get("port"));
  }

  protected override prepareNode(node: NativeNode): void {
    const caps = this[internal.acceptedCaps]();
    node.set("format", caps.isAny ? undefined : formatFields(capsToFields(caps)));
  }

  protected override checkProperty(name: string, value: unknown): void {
    super.checkProperty(name, value);
    if (name !== "caps" || (value as Caps).isAny || (value as Caps).isFixed) return;
    throw new MediaError("invalid-argument", "it takes fixed caps, with one value for each field");
  }

  protected override propertyChanged(name: string, value: unknown): void {
    if (name !== "uri") return super.propertyChanged(name, value);
    const { host, port } = parseUdpUri(value);
    this.set({ address: host, port });
  }

  protected override readProperty(name: string): unknown {
    if (name === "uri") return `udp://${authority(this.get("address"), this.get("port"))}`;
    return name === "port" && this.get("current-port") || super.readProperty(name);
  }

  protected override portBound(): void {
    super.portBound();
    if (this[internal.stored]("port") === 0) this.notify("port");
  }

  protected override nodeEvent(event: NodeEvent): void {
    if (event.type !== "silence") return super.nodeEvent(event);
    const structure = new Structure("GstUDPSrcTimeout", { timeout: this.get("timeout") });
    this.postMessage({ type: "element", structure });
  }

  override [internal.acceptedCaps](): Caps {
    return this.get("caps");
  }

  override [internal.answer](query: Query, via?: Pad): Answer {
    return query.type === "uri" ? this.get("uri") : super[internal.answer](query, via);
  }
}

function doTimestamp(initial: boolean): Property<boolean> {
  return boolean({
    default: initial,
    fixedWhileRunning: true,
    summary: "Gives each buffer the running time at which it arrived",
  });
}

const TCP_PROPERTIES = {
  blocksize: int({ default: 4096, min: 1, max: 2 ** 28, summary: "The most bytes in each buffer" }),
  "do-timestamp": doTimestamp(false),
  "num-buffers": NUM_BUFFERS,
  stats: reported<Structure | undefined>("structure", { default: undefined, summary: `The count "bytes-received"` }),
};

export const tcpclientsrc = defineElement({
  name: "tcpclientsrc",
  summary: "Connects to a TCP server, and reads from it",
  klass: "Source/Network",
  pads: { src: always() },
  properties: {
    host: host("The server's name or address"),
    port: port(TCP_PORT, "The server's port"),
    timeout: int({
      default: 0,
      min: 0,
      toOption: (seconds) => BigInt(seconds) * 1_000_000_000n,
      summary: "Seconds to wait for the connection or for data, before it fails; 0 for no limit",
    }),
    ...TCP_PROPERTIES,
  },
  class: TcpSource,
  node: "socket-source",
  module: "sockets",
  options: { role: "tcp-client" },
});

export const tcpserversrc = defineElement({
  name: "tcpserversrc",
  summary: "Waits for one TCP client, and reads from it",
  klass: "Source/Network",
  pads: { src: always() },
  properties: {
    host: host("The name or address to listen on; 0.0.0.0 for all"),
    port: port(TCP_PORT, "The port to listen on; 0 for any that is free"),
    "current-port": CURRENT_PORT,
    ...TCP_PROPERTIES,
  },
  class: TcpSource,
  node: "socket-source",
  module: "sockets",
  options: { role: "tcp-server" },
});

export const udpsrc = defineElement({
  name: "udpsrc",
  summary: "Receives UDP datagrams, each as one buffer",
  klass: "Source/Network",
  rank: 1,
  schemes: ["udp"],
  pads: { src: always() },
  properties: {
    address: host("The name, address or multicast group to listen on; 0.0.0.0 for all addresses", "host"),
    port: port(UDP_PORT, "The port to listen on; 0 for any that is free, which it then reads as"),
    "current-port": CURRENT_PORT,
    uri: UDP_URI,
    caps: caps({ fixedWhileRunning: true, summary: "What the datagrams hold" }),
    timeout: nanoseconds({
      default: 0n,
      summary: `Posts an "element" message after so long without data; 0 never does`,
    }),
    "buffer-size": int({
      default: 0,
      min: 0,
      fixedWhileRunning: true,
      summary: "Bytes that the kernel is asked to hold; 0 for its default",
    }),
    "skip-first-bytes": int({ default: 0, min: 0, summary: "Bytes to leave out at the start of each datagram" }),
    reuse: boolean({ default: true, fixedWhileRunning: true, summary: "Lets other sockets listen on the same port" }),
    "auto-multicast": boolean({
      default: true,
      fixedWhileRunning: true,
      summary: "Joins the address, if it is a group",
    }),
    "multicast-iface": string({ fixedWhileRunning: true, summary: "The network interface on which to join the group" }),
    "do-timestamp": doTimestamp(true),
    "num-buffers": NUM_BUFFERS,
  },
  class: UdpSource,
  node: "socket-source",
  module: "sockets",
  options: { role: "udp-receiver", "is-live": true },
});
