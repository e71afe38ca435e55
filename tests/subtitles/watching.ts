/** Writes subtitle files, and records what an overlay makes of them. */
import { writeFileSync } from "node:fs";
import { type MediaError, parseLaunch, type Pipeline, type VideoSample } from "../../mod.ts";
import { Picture } from "../support/picture.ts";
import { tempPath } from "../support/temp.ts";

export interface Cue {
  text: string;
  start: number;
  end: number;
}

export interface Watched {
  pipeline: Pipeline;
  cues: Cue[];
  frames: { time: number; picture: Picture }[];
  warnings: MediaError[];
}

export function cue(text: string, start: number, end: number): Cue {
  return { text, start, end };
}

export function fileOf(name: string, content: string | Uint8Array): string {
  const path = tempPath(name);
  writeFileSync(path, content);
  return path;
}

export function srtOf(cues: readonly Cue[]): string {
  const stamp = (time: number) => new Date(Math.round(time * 1000)).toISOString().slice(11, 23).replace(".", ",");
  return cues.map(({ text, start, end }, i) => `${i + 1}\n${stamp(start)} --> ${stamp(end)}\n${text}\n\n`).join("");
}

/** Black video, ten frames a second, into the overlay. */
export function blackVideo(seconds: number): string {
  return `videotestsrc pattern=black num-buffers=${seconds * 10} ! video/x-raw,width=320,height=240,framerate=10/1 ! ` +
    "o.video_sink";
}

export function fromFile(path: string, settings = ""): string {
  return `filesrc location="${path}" ! subparse name=parser ${settings} ! o.subtitle_sink`;
}

/** The video and the first subtitles of a container, each by a thread of its own. */
export function fromContainer(path: string, demuxer = "matroskademux", decoder = "avdec_h264"): string {
  return `filesrc location="${path}" ! ${demuxer} name=d d.video_0 ! queue ! ${decoder} ! o.video_sink ` +
    "d.subtitle_0 ! queue name=track ! o.subtitle_sink";
}

/** `inputs` feed the overlay "o". */
export function watch(inputs: string, { overlay = "", sink = "" } = {}): Watched {
  const pipeline = parseLaunch(
    `subtitleoverlay name=o ${overlay} ! videoconvert ! video/x-raw,format=RGB ! ` +
      `fakesink name=out signal-handoffs=true ${sink} ${inputs}`,
  );
  const watched: Watched = { pipeline, cues: [], frames: [], warnings: [] };
  pipeline.getByName("o")!.on("cue", (shown: Cue) => watched.cues.push(shown));
  pipeline.getByName("out")!.on("handoff", ({ time, width, height, data }: VideoSample) => {
    watched.frames.push({ time: time!, picture: new Picture(width, height, data.slice()) });
  });
  pipeline.bus.on("warning", ({ error }) => watched.warnings.push(error));
  return watched;
}

export async function playOut(watched: Watched): Promise<Watched> {
  await using pipeline = watched.pipeline;
  await pipeline.play();
  await pipeline.finished();
  return watched;
}

export function run(...args: Parameters<typeof watch>): Promise<Watched> {
  return playOut(watch(...args));
}

/** The times, in tenths of a second, of the frames that are not all black. */
export function litTenths({ frames }: Watched): number[] {
  return frames.filter(({ picture }) => picture.litBox()).map(({ time }) => Math.round(time * 10));
}
