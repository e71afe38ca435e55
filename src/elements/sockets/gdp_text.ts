/** Caps and tags as GStreamer wants them in a GDP packet, and back. */
import { formatFields } from "../../../ffi/mod.ts";
import { Caps } from "../../values/caps.ts";
import { codecOf } from "../../values/codecs.ts";
import { writeString } from "../../values/field_text.ts";
import { MediaError } from "../../values/errors.ts";
import { capsToFields, formatToCaps, type NativeFormat } from "../../values/native_format.ts";
import { Choice, Structure } from "../../values/structure.ts";
import { TAGS } from "../../values/tag_names.ts";
import { type TagList, toMetadata } from "../../values/tags.ts";
import { HEADER_FORMS, withLengths } from "./stream_headers.ts";

/** GDP needs caps, also for bytes of no stated type. */
const UNTYPED = "application/octet-stream";
const COMMENTS = "extended-comment";

/** What goes without saying here, where coded packets are always whole. GStreamer's decoders ask for it. */
function framingFields({ codec, kind }: NativeFormat): Record<string, unknown> {
  if (codec === "h264" || codec === "hevc") return { alignment: "au" };
  if (codec === "av1") return { "stream-format": "obu-stream", alignment: "tu" };
  if (codec?.startsWith("mp") && kind === "audio") return { parsed: true, mpegaudioversion: 1 };
  return kind === "audio" ? { framed: true } : kind === "video" ? { parsed: true } : {};
}

function opusMapping(head: Uint8Array): Record<string, unknown> {
  const [family = 0, streams = 0, coupled = 0, ...mapping] = head.subarray(18);
  const mapped = family ? { "stream-count": streams, "coupled-count": coupled, "channel-mapping": mapping } : {};
  return { "channel-mapping-family": family, ...mapped };
}

function withHeaders(structure: Structure, codec: string): Structure {
  const data = structure.get("codec_data");
  if (!(data instanceof Uint8Array)) return structure;
  // GStreamer refuses a byte-stream that has codec data.
  const isInBand = structure.get("stream-format") === "byte-stream";
  const streamheader = isInBand ? [data] : HEADER_FORMS[codec]?.split(data);
  if (!streamheader) return structure;
  if (codec === "theora") return structure.with({ streamheader, codec_data: withLengths(streamheader) });
  return structure.without("codec_data").with({ streamheader, ...codec === "opus" && opusMapping(data) });
}

/** The payload of a caps packet. */
export function writeCaps(format: NativeFormat | undefined): string {
  const caps = formatToCaps(format);
  if (caps.isAny) return UNTYPED;
  if (format?.media !== "coded") return `${caps}`;
  return `${Caps.of(withHeaders(caps.structures[0], format.codec!).with(framingFields(format)))}`;
}

/** The fields of a native format, and whether header packets in the stream only repeat what those say. */
export function readCaps(text: string): { fields: string | undefined; hasHeaders: boolean } {
  const caps = Caps.parse(text);
  if (!caps.isFixed) throw new MediaError("decode", "they are not fixed");
  let [structure] = caps.structures;
  if (structure.name === UNTYPED) return { fields: undefined, hasHeaders: false };
  if (structure.name === "audio/mpeg" && structure.get("mpegversion") === 2) {
    structure = structure.with({ mpegversion: 4 });
  }

  const listed = structure.get("streamheader");
  const packets = Array.isArray(listed) ? listed.filter((packet) => packet instanceof Uint8Array) : [];
  const form = HEADER_FORMS[codecOf(structure) ?? ""];
  const data = form?.join(packets) ?? (structure.get("stream-format") === "byte-stream" ? packets[0] : undefined);
  if (data?.length) structure = structure.with({ codec_data: data });
  return { fields: formatFields(capsToFields(Caps.of(structure))), hasHeaders: Boolean(form && data?.length) };
}

function writeTag(name: string, value: unknown): string | undefined {
  if (name === COMMENTS) return `(string){ ${[value].flat().map((comment) => writeString(`${comment}`)).join(", ")} }`;
  if (!TAGS.has(name)) return undefined;
  if (typeof value === "number") {
    if (/^(replaygain|beats)/.test(name)) return `(double)${value}`;
    return Number.isInteger(value) && value >= 0 && value < 2 ** 32 ? `(uint)${value}` : undefined;
  }
  if (name !== "datetime") return `(string)${writeString(`${value}`)}`;
  const [date] = /^\d{4}(-\d\d(-\d\d(T\d\d:\d\d[\d:.]*(Z|[+-][\d:]+)?)?)?)?/.exec(`${value}`) ?? [];
  return date && `(datetime)${date}`;
}

/** The payload of a tag event, or `undefined` if there are no tags to send. Pictures are left out. */
export function writeTags(tags: TagList): string | undefined {
  const fields = Object.entries(tags).flatMap(([name, value]) => {
    const text = writeTag(name, value);
    return text ? [`${name}=${text}`] : [];
  });
  if (fields.length === 0) return undefined;
  return `GstTagList-stream, taglist=(taglist)${writeString(`taglist, ${fields.join(", ")};`)};`;
}

/** The fields of native metadata, or `undefined` if the event has no tag that Playline knows. */
export function readTags(text: string): string | undefined {
  const list = Structure.parse(`${Structure.parse(text).get("taglist") ?? ""}`);
  const known = Object.entries(list.fields).filter(([name]) => TAGS.has(name) || name === COMMENTS);
  const tags = known.map(([name, value]) => {
    if (!(value instanceof Choice)) return [name, value];
    return [name, name === COMMENTS ? value.values : value.values.join(", ")];
  });
  return formatFields(toMetadata(Object.fromEntries(tags))) || undefined;
}
