/** What the elements that have a host and a port share. */
import { int, type Property, readOnly, refuse, string } from "../../core/kit.ts";
import { printable } from "../../values/text.ts";

/** GStreamer's defaults. */
export const TCP_PORT = 4953;
export const UDP_PORT = 5004;

export function host(summary: string, option?: string): Property<string> {
  const text = string({ summary, option, fixedWhileRunning: true });
  return {
    ...text,
    input: undefined,
    toOption: undefined,
    default: "localhost",
    check: (input) => text.check(input) || refuse("a host's name or address"),
  };
}

export function port(initial: number, summary: string): Property<number> {
  return int({ default: initial, min: 0, max: 65535, fixedWhileRunning: true, summary });
}

export const CURRENT_PORT: Property<number, never> = readOnly(
  int({ default: 0, min: 0, max: 65535, live: true, summary: `The port that it listens on, from "paused" on` }),
);

/** A statistic of the node's. */
export function byteCount(summary: string): Property<bigint, never> {
  return { type: "int64", default: 0n, live: true, readOnly: true, summary, check: (n) => n as bigint, parse: String };
}

/** `HOST:PORT`, as in a URI. */
export function authority(host: string, port: number): string {
  return `${host.includes(":") ? `[${host}]` : host}:${port}`;
}

/** How an error begins, such as "Cannot send to localhost:4953". */
export function cannot(action: string, host: string, port: number): string {
  return `Cannot ${action} ${printable(authority(host, port))}`;
}

/** The host and port of `udp://HOST:PORT`. Other players write `udp://@HOST:PORT` for listening. */
export function parseUdpUri(uri: unknown): { host: string; port: number } {
  const parts = /^udp:\/\/@?(?:\[([\w:.%-]+)\]|([\w.-]*))(?::(\d{1,5}))?\/?$/i.exec(typeof uri === "string" ? uri : "");
  const port = Number(parts?.[3] ?? UDP_PORT);
  if (!parts || port > 65535) return refuse("a URI of the form udp://HOST:PORT");
  return { host: parts[1] ?? (parts[2] || "localhost"), port };
}

/** Another way to read and set an element's host and port. */
export const UDP_URI: Property<string> = {
  type: "string",
  default: `udp://localhost:${UDP_PORT}`,
  option: false,
  fixedWhileRunning: true,
  summary: "The host and the port in one, as udp://HOST:PORT",
  check: (input) => parseUdpUri(input) && input as string,
  parse: (text) => text,
};
