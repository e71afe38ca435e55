/** The sinks that serve many clients. */
import {
  always,
  boolean,
  defineElement,
  enumeration,
  int,
  nanoseconds,
  type Property,
  readOnly,
  refuse,
  signal,
  sinkProperties,
} from "../../core/kit.ts";
import { byteCount, CURRENT_PORT, host, port, TCP_PORT } from "./endpoint.ts";
import { type ClientStatus, MultiFdSink, TcpServerSink } from "./multi_client_sink.ts";

/** So many of a unit that another property names. */
function amount(least: bigint, summary: string): Property<bigint, bigint | number> {
  const whole = nanoseconds({ default: least, min: least, summary });
  return {
    ...whole,
    input: undefined,
    check(input) {
      const value = Number.isSafeInteger(input) ? BigInt(input as number) : input;
      const fits = typeof value === "bigint" && value >= least && value <= whole.max!;
      return fits ? value : refuse(`a whole number from ${least} to ${whole.max}`);
    },
  };
}

const UNITS = { bytes: 2, time: 3, buffers: 4 };

const PROPERTIES = {
  "sync-method": enumeration(
    ["latest", "next-keyframe", "latest-keyframe", "burst", "burst-keyframe", "burst-with-keyframe"],
    { default: "latest", summary: "Where in the stream a new client begins" },
  ),
  "burst-format": enumeration({ undefined: 0, ...UNITS }, {
    default: "undefined",
    summary: `The unit of "burst-value"`,
  }),
  "burst-value": amount(0n, "How much of the past a new client gets, with the burst methods"),
  "unit-format": enumeration(UNITS, { default: "buffers", summary: `The unit of "units-max" and "units-soft-max"` }),
  "units-max": amount(-1n, "Removes a client that is further behind; -1 leaves only the built-in limit"),
  "units-soft-max": amount(-1n, `Applies "recover-policy" to a client that is further behind; -1 never does`),
  "buffers-max": int({ default: -1, min: -1, summary: `As "units-max", in buffers` }),
  "buffers-soft-max": int({ default: -1, min: -1, summary: `As "units-soft-max", in buffers` }),
  "recover-policy": enumeration(["none", "latest", "soft-limit", "keyframe"], {
    default: "none",
    summary: "Where a client that is past the soft limit skips to",
  }),
  timeout: nanoseconds({
    default: 0n,
    summary: "Removes a client that takes none of its data for so long; 0 never does",
  }),
  "num-handles": readOnly(int({ default: 0, min: 0, option: false, summary: "The number of clients" })),
  "bytes-to-serve": byteCount("The bytes that it has been given"),
  "bytes-served": byteCount("The bytes that it has sent, to all clients together"),
  ...sinkProperties(),
};

const SIGNALS = {
  "client-added": signal<[client: number]>("It has a new client"),
  "client-removed": signal<[client: number, status: ClientStatus]>("It serves a client no longer, and why"),
};

export const tcpserversink = defineElement({
  name: "tcpserversink",
  summary: "Sends to every TCP client that connects",
  klass: "Sink/Network",
  pads: { sink: always() },
  properties: {
    host: host("The name or address to listen on; 0.0.0.0 for all"),
    port: port(TCP_PORT, "The port to listen on; 0 for any that is free"),
    "current-port": CURRENT_PORT,
    ...PROPERTIES,
  },
  signals: { ...SIGNALS, "client-socket-removed": signal<[client: number]>(`Follows "client-removed"`) },
  class: TcpServerSink,
  node: "fan-out-sink",
  module: "sockets",
  options: { role: "tcp-server" },
});

export const multifdsink = defineElement({
  name: "multifdsink",
  summary: "Writes to every file descriptor that is added to it",
  klass: "Sink/Network",
  pads: { sink: always() },
  properties: {
    "handle-read": boolean({ default: true, summary: "Reads and discards what sockets send, and so sees them close" }),
    ...PROPERTIES,
  },
  signals: { ...SIGNALS, "client-fd-removed": signal<[fd: number]>(`Follows "client-removed": time to close it`) },
  class: MultiFdSink,
  node: "fan-out-sink",
  module: "sockets",
});
