/** Some codecs are set up by header packets. GStreamer lists them in the caps; FFmpeg joins them into codec data. */

/** Between one codec's data and its header packets. Each gives `undefined` for what it cannot make sense of. */
interface HeaderForm {
  split(data: Uint8Array): Uint8Array[] | undefined;
  join(packets: readonly Uint8Array[]): Uint8Array | undefined;
}

function concatenate(...parts: readonly (ArrayLike<number> | string)[]): Uint8Array {
  const arrays = parts.map((part) => typeof part === "string" ? new TextEncoder().encode(part) : part);
  const whole = new Uint8Array(arrays.reduce((size, part) => size + part.length, 0));
  let offset = 0;
  for (const part of arrays) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}

/** Three packets: either each after a length of 16 bits, or after a 2 and the laced lengths of the first two. */
function splitXiph(data: Uint8Array): Uint8Array[] | undefined {
  const packets: Uint8Array[] = [];
  let at = 0;
  const take = (length: number) => packets.push(data.subarray(at, at += length));
  if (data[0] === 2) {
    at = 1;
    const lacedLength = () => {
      let length = 0;
      do length += data[at]; while (data[at++] === 255);
      return length;
    };
    [lacedLength(), lacedLength()].forEach(take);
    take(data.length - at);
  } else {
    while (packets.length < 3) take(data[at++] << 8 | data[at++]);
  }
  return packets.every((packet) => packet.length > 0) ? packets : undefined;
}

function laced({ length }: Uint8Array): Uint8Array {
  return concatenate(new Uint8Array(Math.floor(length / 255)).fill(255), [length % 255]);
}

const XIPH: HeaderForm = {
  split: splitXiph,
  join: (packets) =>
    packets.length === 3 ? concatenate([2], laced(packets[0]), laced(packets[1]), ...packets) : undefined,
};

/** A Vorbis comment with no vendor and no entries. */
const NO_COMMENTS = [0, 0, 0, 0, 0, 0, 0, 0];
const FLAC_STREAM_INFO_SIZE = 34;
/** Where STREAMINFO lies in the first packet of FLAC in Ogg. */
const FLAC_STREAM_INFO_START = 17;

/** By FFmpeg's name for the codec. */
export const HEADER_FORMS: Readonly<Record<string, HeaderForm | undefined>> = {
  vorbis: XIPH,
  theora: XIPH,
  opus: { split: (head) => [head, concatenate("OpusTags", NO_COMMENTS)], join: ([head]) => head },
  flac: {
    split: (info) =>
      info.length !== FLAC_STREAM_INFO_SIZE ? undefined : [
        concatenate("\x7fFLAC", [1, 0, 0, 1], "fLaC", [0, 0, 0, FLAC_STREAM_INFO_SIZE], info),
        concatenate([0x84, 0, 0, NO_COMMENTS.length], NO_COMMENTS),
      ],
    join: ([first]) => first?.subarray(FLAC_STREAM_INFO_START, FLAC_STREAM_INFO_START + FLAC_STREAM_INFO_SIZE),
  },
};

/** Each packet after its length in 16 bits, which is the codec data that GStreamer's Theora decoder reads. */
export function withLengths(packets: readonly Uint8Array[]): Uint8Array {
  return concatenate(...packets.flatMap((packet) => [[packet.length >> 8, packet.length & 0xff], packet]));
}
