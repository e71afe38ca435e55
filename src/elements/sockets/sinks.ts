/** The sinks that send to one peer. */
import { always, boolean, defineElement, int, SinkElement, sinkProperties } from "../../core/kit.ts";
import { authority, byteCount, cannot, host, parseUdpUri, port, TCP_PORT, UDP_PORT, UDP_URI } from "./endpoint.ts";

class SocketSink extends SinkElement {
  protected override errorSubject(): string {
    return cannot("send to", this.get("host"), this.get("port"));
  }
}

class UdpSink extends SocketSink {
  protected override propertyChanged(name: string, value: unknown): void {
    if (name === "uri") this.set(parseUdpUri(value));
    else super.propertyChanged(name, value);
  }

  protected override readProperty(name: string): unknown {
    return name === "uri" ? `udp://${authority(this.get("host"), this.get("port"))}` : super.readProperty(name);
  }
}

export const tcpclientsink = defineElement({
  name: "tcpclientsink",
  summary: "Connects to a TCP server, and sends to it",
  klass: "Sink/Network",
  pads: { sink: always() },
  properties: {
    host: host("The server's name or address"),
    port: port(TCP_PORT, "The server's port"),
    ...sinkProperties(),
  },
  class: SocketSink,
  node: "socket-sink",
  module: "sockets",
  options: { role: "tcp-client" },
});

const FIXED = { fixedWhileRunning: true };

export const udpsink = defineElement({
  name: "udpsink",
  summary: "Sends each buffer as a UDP datagram",
  klass: "Sink/Network",
  rank: 1,
  schemes: ["udp"],
  pads: { sink: always() },
  properties: {
    host: host("The name, address or multicast group to send to"),
    port: port(UDP_PORT, "The port to send to"),
    uri: UDP_URI,
    ttl: int({ ...FIXED, default: 64, min: 1, max: 255, summary: "The hops that a datagram may take" }),
    "ttl-mc": int({ ...FIXED, default: 1, min: 0, max: 255, summary: "The hops that a multicast datagram may take" }),
    loop: boolean({ ...FIXED, default: true, summary: "Multicast datagrams reach this machine too" }),
    "buffer-size": int({
      ...FIXED,
      default: 0,
      min: 0,
      summary: "Bytes that the kernel is asked to hold; 0 for its default",
    }),
    "bytes-to-serve": byteCount("The bytes that it has been given"),
    "bytes-served": byteCount("The bytes that it has sent"),
    ...sinkProperties(),
  },
  class: UdpSink,
  node: "socket-sink",
  module: "sockets",
  options: { role: "udp-sender" },
});
