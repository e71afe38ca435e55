import { askLibrary } from "../../../ffi/mod.ts";
import type { ElementDeclaration } from "../../core/declaration.ts";
import { NativeElement } from "../../core/native_element.ts";
import { always } from "../../core/pad_template.ts";
import { int } from "../../core/property.ts";
import type { ElementFamily } from "../../core/registry.ts";
import { Caps } from "../../values/caps.ts";
import { codecCaps, type StreamKind } from "../../values/codecs.ts";
import { NATIVE_AUDIO, RAW_VIDEO } from "../caps.ts";

/** One of libavcodec's decoders. */
interface LibraryDecoder {
  name: string;
  codec: string;
  kind: StreamKind;
  description?: string;
}

/** Where GStreamer's `avdec_` name is not FFmpeg's. */
const RENAMED: Readonly<Record<string, string>> = { hevc: "h265" };

const VIDEO_PROPERTIES = {
  "max-threads": int({ default: 0, min: 0, max: 64, fixedWhileRunning: true, summary: "0 suits the machine" }),
};

function declareDecoder(name: string, decoder: LibraryDecoder): ElementDeclaration | undefined {
  const { codec, kind } = decoder;
  if (kind !== "audio" && kind !== "video") return undefined;
  return {
    name,
    summary: `Decodes ${decoder.description ?? codec}`,
    klass: `Codec/Decoder/${kind === "audio" ? "Audio" : "Video"}`,
    rank: 256,
    pads: { sink: always(Caps.of(codecCaps(codec, kind))), src: always(kind === "audio" ? NATIVE_AUDIO : RAW_VIDEO) },
    properties: kind === "video" ? VIDEO_PROPERTIES : {},
    class: NativeElement,
    node: "decoder",
    options: { decoder: decoder.name },
  };
}

/** The name of the element that decodes one of FFmpeg's codecs, if this FFmpeg can. */
export function decoderFor(codec: string): string {
  return `avdec_${RENAMED[codec] ?? codec}`;
}

/** `avdec_NAME` is libavcodec's decoder of that name, or its first choice for the codec of that name. */
export const AV_DECODERS: ElementFamily = {
  prefix: "avdec_",
  find(element) {
    const given = element.slice(this.prefix.length);
    const name = Object.keys(RENAMED).find((codec) => RENAMED[codec] === given) ?? given;
    const decoder = askLibrary<LibraryDecoder>("find-decoder", { name });
    return decoder.name ? declareDecoder(element, decoder as LibraryDecoder) : undefined;
  },
  names() {
    const { decoders = [] } = askLibrary<{ decoders: LibraryDecoder[] }>("list-decoders");
    return decoders.filter(({ name, kind }) => kind !== "subtitle" && /^\w+$/.test(name)).map(({ name }) =>
      decoderFor(name)
    );
  },
};
