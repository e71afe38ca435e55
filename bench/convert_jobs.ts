// The jobs of convert.
import type { ConvertOptions } from "../mod.ts";
import { tempPath } from "../tests/support/temp.ts";
import { mediabunny } from "./frame_jobs.ts";
import { allOf, ffmpeg, inEachRuntime, inEachSize, type Job, target, wall } from "./job.ts";
import { measure, measureChecked, type Runtime } from "./measure.ts";
import { clip, longMp3, loopedClip, LOOPS, MP3_SECONDS, QUICK, SECONDS, tenfoldClip } from "./media.ts";
import { installed } from "./tarball.ts";

interface Task {
  input(): string;
  output: string;
  options: ConvertOptions;
  seconds: number;
}

function converting(runtime: Runtime, { input, output, options, seconds }: Task) {
  return measureChecked(installed(runtime, "convert.ts", input(), tempPath(output), JSON.stringify(options)), seconds);
}

/** `flags` have FFmpeg do the same, and `before` are those that go ahead of its input. */
function against(title: string, task: Task, atMost: number, flags: string, before: string[] = []): Job {
  return {
    title,
    rounds: 3,
    contenders: {
      ...inEachRuntime((runtime) => wall(converting(runtime, task))),
      ffmpeg: () => wall(measure([...ffmpeg(task.input(), flags).toSpliced(1, 0, ...before), tempPath(task.output)])),
    },
    targets: [target("wall ms", atMost, "ffmpeg")],
  };
}

const REMUX = { input: loopedClip, output: "out.mkv", options: {}, seconds: SECONDS * LOOPS };
const remux = against(`${REMUX.seconds} s from MP4 to Matroska`, REMUX, 1, "-c copy");
const X264 = { preset: "veryfast", crf: 23 };
const CUT = QUICK ? { start: 1.3, end: 7.3 } : { start: 21.3, end: 81.3 };

export const CONVERT_JOBS: Record<string, Job> = {
  remux: {
    ...remux,
    rounds: 9,
    contenders: {
      ...remux.contenders,
      ...!QUICK && { mediabunny: () => wall(measure(mediabunny("remux", loopedClip(), tempPath("out.mkv")))) },
    },
    targets: [...remux.targets, ...QUICK ? [] : [target("wall ms", 1, "mediabunny")]],
  },
  shrink: against(
    "The clip as H.264 of 720 lines",
    { input: clip, output: "out.mp4", options: { video: { height: 720, options: X264 } }, seconds: SECONDS },
    1,
    "-vf scale=-2:720 -c:v libx264 -preset veryfast -crf 23 -c:a copy -movflags +faststart",
  ),
  flac: against(
    `${MP3_SECONDS} s of MP3 as FLAC`,
    { input: longMp3, output: "out.flac", options: {}, seconds: MP3_SECONDS },
    0.8,
    "-sample_fmt s16",
  ),
  cut: against(
    `An exact cut of ${CUT.end - CUT.start} s`,
    { input: loopedClip, output: "out.mp4", options: CUT, seconds: Math.round(CUT.end - CUT.start) },
    0.15,
    `-t ${CUT.end - CUT.start} -preset veryfast`,
    ["-ss", `${CUT.start}`],
  ),
  "convert-length": {
    title: "convert with the sound encoded, over the clip and over ten times its length",
    rounds: 1,
    contenders: inEachSize({ "1 × in ": 1, "10 × in ": 10 }, async (runtime, times) => {
      const task = { input: times > 1 ? tenfoldClip : clip, output: "out.mkv", seconds: SECONDS * times };
      return allOf(await converting(runtime, { ...task, options: { audio: { codec: "opus" } } }));
    }),
    targets: [],
  },
};
