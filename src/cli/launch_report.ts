/** The lines that `playline launch` prints. They keep gst-launch's shape, because scripts search for them. */
import { type MediaObject, type Message, Pad, type PropertySpec } from "../core/kit.ts";

/** Such as "/pipeline0/queue0.src". */
function pathOf(object: MediaObject): string {
  return `${object.parent ? pathOf(object.parent) : ""}${object instanceof Pad ? "." : "/"}${object.name}`;
}

/** Any value of a property, a tag or a message's field. */
function showValue(value: unknown): string {
  if (value === undefined || value === null) return "NULL";
  if (value instanceof Uint8Array) return `${value.length} bytes`;
  if (value instanceof Error) return value.message;
  if (Array.isArray(value)) return value.map(showValue).join(", ");
  if (typeof value !== "object" || (value.toString && value.toString !== Object.prototype.toString)) {
    return String(value);
  }
  return `{ ${showFields(value)} }`;
}

function showFields(fields: object): string {
  return Object.entries(fields).filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}=${showValue(value)}`)
    .join(", ");
}

export function describeChange(object: MediaObject, { name }: PropertySpec): string {
  return `${pathOf(object)}: ${name} = ${showValue(object.get(name))}`;
}

export function describeMessage(message: Message): string {
  const { source, seqnum, type } = message;
  const poster = source instanceof Pad ? `pad "${source.parent?.name}:${source.name}"` : `element "${source.name}"`;
  return `Got message #${seqnum} from ${poster} (${type}): ${detailsOf(message) || "no message details"}`;
}

function detailsOf(message: Message): string {
  if (message.type === "element" || message.type === "application") return showValue(message.structure);
  if (message.type !== "state-changed") {
    return showFields({ ...message, type: undefined, source: undefined, seqnum: undefined });
  }
  const { oldState, newState, pending = "void-pending" } = message;
  return `old-state=(GstState)${oldState}, new-state=(GstState)${newState}, pending-state=(GstState)${pending};`;
}

export function describeTags({ source, tags }: Message<"tag">): string[] {
  const lines = Object.entries(tags).flatMap(([name, value]) => {
    const texts = name === "image" && tags.image
      ? [`buffer of ${tags.image.data.length} bytes, type: ${tags.image.mimeType}`]
      : [value].flat().map(showValue);
    return texts.map((text) => `${name.replaceAll("-", " ").padStart(16)}: ${text}`);
  });
  return [`FOUND TAG      : found by element "${source.name}".`, ...lines];
}

export function describeFault({ type, source, error }: Message<"error" | "warning" | "info">): string[] {
  const line = `${type.toUpperCase()}: from element ${pathOf(source)}: ${error.message}`;
  return error.debug ? [line, "Additional debug info:", ...error.debug.split("\n")] : [line];
}

/** Such as "0:00:01.250". */
export function formatElapsed(milliseconds: number): string {
  return `${Math.floor(milliseconds / 3_600_000)}:${new Date(milliseconds).toISOString().slice(14, 23)}`;
}
