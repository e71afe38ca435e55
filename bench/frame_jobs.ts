// The jobs on frames at given times, and on many calls at once.
import { copyFileSync } from "node:fs";
import process from "node:process";
import { projectPath } from "../tests/support/script.ts";
import { tempFolder } from "../tests/support/temp.ts";
import { type Contender, inEachRuntime, inEachSize, type Job, target, wall, words } from "./job.ts";
import { measure, measureChecked, under } from "./measure.ts";
import { clip, loopedClip, LOOPS, QUICK, SECONDS } from "./media.ts";
import { installed } from "./tarball.ts";

/** It runs from beside its node_modules. */
export function mediabunny(...args: (string | number)[]): string[] {
  const path = `${process.env.MEDIABUNNY_FOLDER}/peer.js`;
  copyFileSync(projectPath("bench/peers/mediabunny.js"), path);
  return under("bun", path, ...args);
}

function rgbJob(title: string, mode: string, count: number, atMost: number): Job {
  const times = Array.from({ length: count }, (_, index) => Math.floor((index * 0.381966 + 0.013) % 1 * SECONDS * 30));
  const numbers = mode === "all" ? Array.from({ length: SECONDS * 30 }, (_, index) => index) : times;
  const args = () => [mode, clip(), ...times.map((number) => ((number + 0.5) / 30).toFixed(4))];
  async function timed(command: string[]): ReturnType<Contender> {
    const [ms, shown] = words((await measure(command)).stdout);
    if (shown !== String(numbers)) throw new Error(`${command.join(" ")} gave the frames ${shown}`);
    return { ms: Number(ms) };
  }
  const python = [`${process.env.TORCHCODEC_FOLDER}/bin/python`, projectPath("bench/peers/torchcodec_rgb.py")];
  const peers = { torchcodec: () => timed([...python, ...args()]), mediabunny: () => timed(mediabunny(...args())) };
  return {
    title,
    rounds: 5,
    contenders: { ...inEachRuntime((runtime) => timed(installed(runtime, "rgb.ts", ...args()))), ...!QUICK && peers },
    targets: QUICK ? [] : [{
      ...target("ms", atMost, "the better of torchcodec and mediabunny"),
      reference: (peers) => Math.min(peers.torchcodec, peers.mediabunny),
    }],
  };
}

const CROWDS = QUICK ? { probe: 20, snapshot: 8, loop: 4 } : { probe: 10_000, snapshot: 1000, loop: 20 };

export const FRAME_JOBS: Record<string, Job> = {
  together: rgbJob("60 frames at scattered times as RGB, asked for at once", "together", 60, 0.6),
  singly: rgbJob("30 frames at scattered times as RGB, asked for one by one", "singly", 30, 0.75),
  rgb: rgbJob("Every frame as RGB", "all", 0, 0.75),
  thumbnails: {
    title: `A JPEG 320 wide from each keyframe of ${SECONDS * LOOPS} s`,
    rounds: 7,
    contenders: {
      ...inEachRuntime((runtime) =>
        wall(measureChecked(installed(runtime, "thumbnails.ts", loopedClip(), tempFolder()), SECONDS * LOOPS / 2))
      ),
      ffmpeg: () =>
        wall(measure([
          ...words("ffmpeg -nostdin -v error -skip_frame nokey -i"),
          loopedClip(),
          ...words("-fps_mode passthrough -vf scale=320:-2 -q:v 3"),
          `${tempFolder()}/%d.jpg`,
        ])),
    },
    targets: [target("wall ms", 0.7, "ffmpeg")],
  },
  crowd: {
    title: `Calls on the clip: ${Object.entries(CROWDS).map(([call, count]) => `${count} × ${call}`).join(", ")}`,
    rounds: 1,
    contenders: inEachSize({ "at once, ": "at once", "in turn, ": "in turn" }, async (runtime, manner) => {
      const figures: Record<string, number> = {};
      for (const [call, count] of Object.entries(CROWDS)) {
        const { wallMs, peakMiB, stdout } = await measure(installed(runtime, "crowd.ts", manner, call, count, clip()));
        figures[`wall ms (${call})`] = wallMs;
        figures[`peak MiB (${call})`] = peakMiB;
        figures[`ms of the longest stall (${call})`] = Number(stdout);
      }
      return figures;
    }),
    targets: [],
  },
};
