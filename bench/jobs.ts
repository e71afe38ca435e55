// Each job: who runs it, what is measured, and the target.
import { copyFileSync, readdirSync } from "node:fs";
import process from "node:process";
import { Child } from "../tests/support/child.ts";
import { type Desktop, startDesktop } from "../tests/support/desktop.ts";
import { projectPath } from "../tests/support/script.ts";
import { answers, paplay, untilHeard } from "./answering.ts";
import { CONVERT_JOBS } from "./convert_jobs.ts";
import { FRAME_JOBS } from "./frame_jobs.ts";
import {
  allOf,
  type Contender,
  cpu,
  ffmpeg,
  gstLaunch,
  inEachRuntime,
  inEachSize,
  type Job,
  mpv,
  shell,
  target,
  wall,
  words,
} from "./job.ts";
import { measure, measureChecked, type Runtime, under } from "./measure.ts";
import {
  blip,
  clip,
  expectedOfFrames,
  longMp3,
  loopedClip,
  LOOPS,
  MP3_SECONDS,
  PLAYED_SECONDS,
  playedClip,
  QUICK,
  SECONDS,
  smallClip,
  tenfoldClip,
} from "./media.ts";
import { installed } from "./tarball.ts";

/** It runs from beside its node_modules. */
function nodeAv(runtime: Runtime, frames: number): string[] {
  const path = `${process.env.NODE_AV_FOLDER}/frames.js`;
  copyFileSync(projectPath("bench/peers/node_av_frames.js"), path);
  return under(runtime, path, clip(), frames).filter((word) => word !== "--no-config");
}

let started: Promise<Desktop> | undefined;
const desktop = () => started ??= startDesktop({ screen: { width: 1920, height: 1080 } });

async function playing(command: string[], expected = ""): ReturnType<Contender> {
  const { cpuMs, peakMiB } = await measureChecked(command, expected, (await desktop()).env);
  return { "CPU ms": cpuMs, "peak MiB": peakMiB };
}

function probed(): string[] {
  const folder = process.env.PLAYLINE_CORPUS;
  if (!folder || QUICK) return [clip(), longMp3(), blip()];
  return readdirSync(folder).filter((name) => /\.(?!md$|json$)\w+$/.test(name)).map((name) => `${folder}/${name}`);
}

const FRAMES = SECONDS * 30;
const BUFFERS = QUICK ? 1000 : 1_000_000;
const BUFFER_LINE = `fakesrc num-buffers=${BUFFERS} ! queue ! fakesink`;
const PLAYERS = Object.fromEntries((QUICK ? [2] : [1, 10, 100]).map((count) => [`${count} in `, count]));
const SHAPES = {
  ...Object.fromEntries(words("chain bins tee concat funnel mixer probes ghosts").map((shape) => [shape, 300])),
  cues: 8000,
  entries: 15_000,
};
const ANSWER_MILLISECONDS = {
  ...Object.fromEntries(["volume", "mute", "PlayBin volume", "pause", "stop"].map((what) => [what, 30])),
  ...Object.fromEntries(words("mp3 opus aac wav").map((kind) => [`${kind} in real time`, 250])),
  rawAudio: 60,
  microphone: 60,
};
const SEEK_TARGETS = Array.from(
  { length: 21 },
  (_, index) => ((index * 0.381966 + 0.013) % 1 * (SECONDS - 0.1)).toFixed(3),
);

export const JOBS: Record<string, Job> = {
  frames: {
    title: "Every frame through videoFrames",
    rounds: 11,
    contenders: {
      ...inEachRuntime((runtime) =>
        cpu(measureChecked(installed(runtime, "frames.ts", clip(), FRAMES + 1), expectedOfFrames(FRAMES)))
      ),
      ffmpeg: () => cpu(measure(ffmpeg(clip(), "-an -f null -"))),
      mpv: () => cpu(measure(mpv("--vo=null --untimed --no-audio", clip()))),
      gstreamer: () => cpu(measure(gstLaunch(`filesrc location=${clip()} ! qtdemux ! queue ! avdec_h264 ! fakesink`))),
      "node-av": () => cpu(measureChecked(nodeAv("bun", FRAMES + 1), FRAMES)),
    },
    targets: [target("CPU ms", 1.02, "ffmpeg")],
  },
  start: {
    title: "Process start to first frame, from the tarball",
    rounds: 11,
    contenders: {
      ...inEachRuntime((runtime) =>
        wall(measureChecked(installed(runtime, "frames.ts", clip(), 1), expectedOfFrames(1)))
      ),
      ...inEachRuntime(
        (runtime) => wall(measureChecked(under(runtime, "programs/frames.ts", clip(), 1), expectedOfFrames(1))),
        "source in ",
      ),
      ffmpeg: () => wall(measure(ffmpeg(clip(), "-an -frames:v 1 -f null -"))),
      ...inEachRuntime((runtime) => wall(measureChecked(nodeAv(runtime, 1), 1)), "node-av in "),
    },
    targets: [
      { ...target("wall ms", 0, "ffmpeg"), atMost: (runtime) => runtime === "bun" ? 0.8 : 0.95 },
      { ...target("wall ms", 1, "node-av"), reference: (peers, runtime) => peers[`node-av in ${runtime}`] },
    ],
  },
  ...FRAME_JOBS,
  ...CONVERT_JOBS,
  seek: {
    title: "Accurate seek while paused",
    rounds: 3,
    contenders: {
      ...inEachRuntime(async (runtime) => ({
        ms: Number((await measure(under(runtime, "programs/seek.ts", clip(), ...SEEK_TARGETS))).stdout),
      })),
      gstreamer: async () => ({
        ms: Number(
          (await measure(["/usr/bin/python3", projectPath("bench/peers/seek.py"), clip(), ...SEEK_TARGETS])).stdout,
        ),
      }),
    },
    targets: [target("ms", 0.75, "gstreamer")],
  },
  playing: {
    title: `Playing ${PLAYED_SECONDS} s to Xvfb and PulseAudio`,
    rounds: 5,
    contenders: {
      ...inEachRuntime((runtime) => playing(installed(runtime, "play.ts", playedClip(), QUICK ? 100 : 0), "played")),
      mpv: () => playing(mpv("--vo=x11 --ao=pulse", playedClip())),
      gstreamer: () =>
        playing(gstLaunch(`playbin uri=file://${playedClip()} video-sink=ximagesink audio-sink=pulsesink`)),
      ...inEachRuntime(
        async (runtime) => ({ "peak MiB": (await measure(under(runtime, "programs/nothing.ts"))).peakMiB }),
        "bare ",
      ),
    },
    targets: [
      {
        ...target("CPU ms", 0.75, "the better of mpv and gstreamer"),
        reference: (peers) => Math.min(peers.mpv, peers.gstreamer),
      },
      {
        ...target("peak MiB", 1, "gstreamer plus the bare runtime"),
        reference: (peers, runtime) => peers.gstreamer + peers[`bare ${runtime}`],
      },
    ],
  },
  probe: {
    title: "probe over a folder of media",
    rounds: 5,
    contenders: {
      ...inEachRuntime((runtime) => wall(measureChecked(installed(runtime, "probe.ts", ...probed()), probed().length))),
      ffprobe: () =>
        wall(measure(shell('for f; do ffprobe -v quiet -show_format -show_streams "$f" || exit; done', ...probed()))),
    },
    targets: [target("wall ms", 0.05, "ffprobe")],
  },
  every: {
    title: `videoFrames with every: 9, over ${SECONDS * LOOPS} s`,
    rounds: 3,
    contenders: {
      ...inEachRuntime((runtime) =>
        wall(measureChecked(installed(runtime, "every.ts", loopedClip()), Math.ceil(SECONDS * LOOPS / 9)))
      ),
      ffmpeg: () => wall(measure(ffmpeg(loopedClip(), "-an -vf fps=1/9 -f null -"))),
    },
    targets: [target("wall ms", 0.11, "ffmpeg")],
  },
  audio: {
    title: `audioChunks at 16 kHz mono, over ${MP3_SECONDS} s of MP3`,
    rounds: 3,
    contenders: {
      ...inEachRuntime((runtime) =>
        wall(measureChecked(installed(runtime, "audio.ts", longMp3()), MP3_SECONDS * 16_000 * 4))
      ),
      ffmpeg: () => wall(measure(shell('"$@" | wc -c', ...ffmpeg(longMp3(), "-ar 16000 -ac 1 -f f32le -")))),
    },
    targets: [target("wall ms", 0.55, "ffmpeg")],
  },
  buffers: {
    title: BUFFER_LINE,
    rounds: 5,
    contenders: {
      ...inEachRuntime((runtime) => wall(measureChecked(installed(runtime, "buffers.ts", BUFFER_LINE), BUFFERS))),
      gstreamer: () => wall(measure(gstLaunch(BUFFER_LINE))),
    },
    targets: [target("wall ms", 0.4, "gstreamer")],
  },
  sound: {
    title: "play() of a short sound in a warm process, until it is heard",
    rounds: 15,
    contenders: {
      ...inEachRuntime(async (runtime) => {
        await using warm = new Child(under(runtime, "programs/sound.ts", blip()), {
          env: (await desktop()).env,
          input: "open",
        });
        await warm.waitForLine("warm");
        return { ms: await untilHeard(await desktop(), () => warm.write("\n")) };
      }),
      async mpv() {
        const place = await desktop();
        return { ms: await untilHeard(place, () => measure(mpv("--ao=pulse", blip()), place.env)) };
      },
    },
    targets: [target("ms", 0.15, "mpv")],
  },
  answers: {
    title: "From a script's call until it is heard",
    rounds: 5,
    contenders: {
      ...inEachRuntime(async (runtime) => await answers(await desktop(), runtime)),
      paplay: async () => await paplay(await desktop()),
    },
    targets: [
      {
        ...target("ms: sound.play()", 1, "10 ms or half of paplay"),
        reference: ({ paplay }) => Math.max(10, paplay / 2),
      },
      ...Object.entries(ANSWER_MILLISECONDS).map(([what, most]) => {
        return { ...target(`ms: ${what}`, 1, `${most} ms`), reference: () => most };
      }),
    ],
  },
  list: {
    title: "play() of a long list, after 2,000 items and after 20,000",
    rounds: 1,
    contenders: inEachRuntime(async (runtime) => {
      const peak = async (count: number) =>
        (await measureChecked(under(runtime, "programs/list.ts", blip(), count), count, (await desktop()).env)).peakMiB;
      return { "MiB, early": await peak(QUICK ? 2 : 2000), "MiB, late": await peak(QUICK ? 20 : 20_000) };
    }),
    targets: [],
  },
  idle: {
    title: "Wake-ups of Playline's threads in one paused second",
    rounds: 1,
    contenders: inEachRuntime(async (runtime) => ({
      "wake-ups": Number(
        (await measure(under(runtime, "programs/idle.ts", playedClip()), (await desktop()).env)).stdout,
      ),
    })),
    targets: [],
  },
  length: {
    title: "videoFrames, over the clip and over ten times its length",
    rounds: 1,
    contenders: inEachSize({ "1 × in ": clip, "10 × in ": tenfoldClip }, async (runtime, file) => {
      const cost = await measure(under(runtime, "programs/frames.ts", file(), Infinity));
      return { ...allOf(cost), frames: parseInt(cost.stdout) };
    }),
    targets: [],
  },
  scale: {
    title: "Ten times the elements, cues or entries",
    rounds: 5,
    contenders: inEachRuntime(async (runtime) => {
      const figures: Record<string, number> = {};
      for (const [shape, count] of Object.entries(SHAPES)) {
        const time = async (size: number) =>
          Number((await measure(under(runtime, "programs/scale.ts", shape, size))).stdout);
        const few = await time(QUICK ? 2 : count);
        figures[`ms for ${count} (${shape})`] = few;
        if (!QUICK) figures[`times that for ${10 * count} (${shape})`] = await time(10 * count) / few;
      }
      return figures;
    }),
    targets: [],
  },
  players: {
    title: `Players at once, each with ${PLAYED_SECONDS} s of a small clip in a window of its own`,
    rounds: 1,
    contenders: inEachSize(PLAYERS, async (runtime, count) => {
      const cost = await measure(under(runtime, "programs/players.ts", smallClip(), count), (await desktop()).env);
      return { ...allOf(cost), "dropped frames": Number(cost.stdout) };
    }),
    targets: [],
  },
};
