/** The kinds of file that are written, and the codecs that each holds. All codecs go by FFmpeg's names. */
import type { Fields } from "../../ffi/mod.ts";

export type TrackKind = "video" | "audio" | "subtitle";

/** A "stream" is never gone back to, and a "recording" must play however it is cut off. */
export type Form = "file" | "stream" | "recording";

/** What a container holds of one kind of stream. */
export interface Holding {
  /** What is encoded for it: the first that this FFmpeg can make. */
  readonly encodes: readonly string[];
  /** What players expect in it. */
  readonly usual: readonly string[];
  /** Those, and what it holds only when that is asked for. */
  readonly possible: readonly string[];
  readonly holdsOnlyOne: boolean;
}

export interface OutputContainer extends Readonly<Partial<Record<TrackKind, Holding>>> {
  readonly title: string;
  /** libavformat's muxer. */
  readonly format: string;
  /** Of files' names. The first is also the container's own name. */
  readonly endings: readonly string[];
  readonly caps: string;
  /** The demuxer that reads it. */
  readonly family: string;
  /** libavformat's options, and those of `c-shim/modules/encode/container.h`. */
  settings?(form: Form): Fields;
}

function holds(encodes: string, usual = "", rare = "", holdsOnlyOne = false): Holding {
  const list = (...texts: string[]) => texts.join(" ").split(" ").filter(Boolean);
  return { encodes: list(encodes), usual: list(encodes, usual), possible: list(encodes, usual, rare), holdsOnlyOne };
}

function holdsOne(encodes: string, usual = "", rare = ""): Holding {
  return holds(encodes, usual, rare, true);
}

const WAV_PCM = "pcm_s16le pcm_s24le pcm_s32le pcm_f32le pcm_f64le pcm_u8";
const BIG_ENDIAN_PCM = "pcm_s16be pcm_s24be pcm_s32be";
/** Audio rates divide this, so an edit list can state any length to the sample. */
const MOVIE_TIMESCALE = 441_000;

function mp4Settings(form: Form): Fields {
  const layout = form === "file"
    ? { movflags: "+faststart" }
    : { movflags: "+empty_moov+delay_moov+default_base_moof", frag_duration: form === "stream" ? 1e6 : 5e5 };
  return { movie_timescale: MOVIE_TIMESCALE, ...layout };
}

function matroskaSettings(form: Form): Fields {
  return { default_mode: "passthrough", cluster_time_limit: form === "recording" ? 500 : undefined };
}

const MP4 = { family: "mov", settings: mp4Settings };
const MATROSKA = { family: "matroska", settings: matroskaSettings };
const OGG = { family: "ogg", settings: () => ({ page_duration: 500_000 }) };

const MATROSKA_AUDIO = holds(
  "opus aac",
  `mp2 mp3 ac3 eac3 dts truehd vorbis flac alac wavpack ${WAV_PCM}`,
  `mp1 wmav1 wmav2 pcm_alaw pcm_mulaw ${BIG_ENDIAN_PCM}`,
);

export const OUTPUT_CONTAINERS: readonly OutputContainer[] = [{
  ...MP4,
  title: "MP4",
  format: "mp4",
  endings: ["mp4", "m4v"],
  caps: "video/quicktime, variant=iso",
  video: holds("h264", "hevc av1", "vp9 mpeg4 mpeg2video mjpeg"),
  audio: holds("aac", "mp3 ac3 eac3 alac", "opus flac mp2"),
  subtitle: holds("mov_text"),
}, {
  ...MP4,
  title: "QuickTime",
  format: "mov",
  endings: ["mov"],
  caps: "video/quicktime, variant=apple",
  video: holds("h264", "hevc prores mjpeg", "mpeg4 h263 mpeg2video dnxhd dvvideo png qtrle"),
  audio: holds("aac", `alac ac3 pcm_s16le pcm_s24le ${BIG_ENDIAN_PCM}`, "mp3 eac3 pcm_s32le pcm_f32le pcm_u8"),
  subtitle: holds("mov_text"),
}, {
  ...MP4,
  title: "M4A",
  format: "ipod",
  endings: ["m4a", "m4b"],
  caps: "audio/x-m4a",
  audio: holds("aac", "alac", "ac3"),
}, {
  ...MATROSKA,
  title: "Matroska",
  format: "matroska",
  endings: ["mkv"],
  caps: "video/x-matroska",
  video: holds(
    "h264",
    "hevc av1 vp8 vp9 theora mpeg1video mpeg2video mpeg4 prores ffv1 mjpeg",
    "h263 msmpeg4v2 msmpeg4v3 wmv1 wmv2 wmv3 vc1 dvvideo huffyuv utvideo",
  ),
  audio: MATROSKA_AUDIO,
  subtitle: holds("subrip", "ass webvtt dvd_subtitle dvb_subtitle hdmv_pgs_subtitle"),
}, {
  ...MATROSKA,
  title: "Matroska audio",
  format: "matroska",
  endings: ["mka"],
  caps: "audio/x-matroska",
  audio: MATROSKA_AUDIO,
}, {
  ...MATROSKA,
  title: "WebM",
  format: "webm",
  endings: ["webm"],
  caps: "video/webm",
  video: holds("vp9 vp8 av1"),
  audio: holds("opus vorbis"),
  subtitle: holds("webvtt"),
}, {
  title: "MPEG-TS",
  format: "mpegts",
  family: "mpegts",
  endings: ["ts", "m2t"],
  caps: "video/mpegts, systemstream=true",
  video: holds("h264", "hevc mpeg2video", "mpeg1video mpeg4"),
  audio: holds("aac", "mp2 mp3 ac3 eac3", "dts opus"),
  subtitle: holds("", "dvb_subtitle"),
  settings: () => ({ max_delay: 700_000 }),
}, {
  title: "HLS",
  format: "hls",
  family: "hls",
  endings: ["m3u8"],
  caps: "application/x-hls",
  video: holdsOne("h264", "", "hevc"),
  audio: holds("aac", "mp3", "ac3 eac3"),
  settings: (form) => ({
    hls_time: form === "recording" ? 2 : 4,
    hls_playlist_type: form === "recording" ? "event" : "vod",
    max_delay: 700_000,
  }),
}, {
  title: "MP3",
  format: "mp3",
  family: "mp3",
  endings: ["mp3"],
  caps: "application/x-id3",
  audio: holdsOne("mp3"),
}, {
  ...OGG,
  title: "Ogg",
  format: "ogg",
  endings: ["ogg", "oga"],
  caps: "application/ogg",
  audio: holds("vorbis opus", "flac", "speex"),
}, {
  ...OGG,
  title: "Ogg video",
  format: "ogg",
  endings: ["ogv"],
  caps: "video/ogg",
  video: holdsOne("theora"),
  audio: holds("vorbis opus", "flac"),
}, {
  ...OGG,
  title: "Opus",
  format: "opus",
  endings: ["opus"],
  caps: "audio/ogg",
  audio: holdsOne("opus"),
}, {
  title: "FLAC",
  format: "flac",
  family: "flac",
  endings: ["flac"],
  caps: "audio/x-flac",
  audio: holdsOne("flac"),
}, {
  title: "WAV",
  format: "wav",
  family: "wav",
  endings: ["wav"],
  caps: "audio/x-wav",
  audio: holdsOne(WAV_PCM, "", "pcm_alaw pcm_mulaw adpcm_ms adpcm_ima_wav"),
  settings: (form) => ({ rf64: form === "stream" ? "never" : "auto" }),
}, {
  title: "GIF",
  format: "gif",
  family: "gif",
  endings: ["gif"],
  caps: "image/gif",
  video: holdsOne("gif"),
}];

/** Between two of Playline's own pipelines: it takes raw media, and holds nothing back. */
export const PIPE: OutputContainer = {
  title: "NUT",
  format: "nut",
  family: "nut",
  endings: [],
  caps: "application/x-av-nut",
  video: holds("rawvideo", "h264 hevc av1 vp8 vp9"),
  audio: holds(WAV_PCM),
  settings: () => ({ flush_packets: 1, write_index: 0 }),
};

const OTHER_NAMES: Readonly<Record<string, string>> = { matroska: "mkv", mpegts: "ts", "mpeg-ts": "ts", hls: "m3u8" };

export const CONTAINER_NAMES: readonly string[] = [...OUTPUT_CONTAINERS.map(({ endings }) => endings[0]), "hls"];

/** By its name, or by the ending of a file's. */
export function containerNamed(name: string): OutputContainer | undefined {
  const ending = OTHER_NAMES[name.toLowerCase()] ?? name.toLowerCase();
  return OUTPUT_CONTAINERS.find(({ endings }) => endings.includes(ending));
}
