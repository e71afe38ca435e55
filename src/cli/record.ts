/** `playline record`: writes what is live to a file. */
import { containerNamed } from "../encoding/containers.ts";
import { camera, microphone, screen } from "../script/inputs/capture.ts";
import { combine } from "../script/inputs/combine.ts";
import type { MediaInput } from "../script/inputs/media_input.ts";
import { type Command, command, type Given, UsageError } from "./command.ts";
import { parseNumber, toConvertOptions, write, WRITING_OPTIONS } from "./writing.ts";

const OPTIONS = {
  "microphone": { summary: "Record the microphone" },
  "device": { value: "NAME", summary: `Record this audio input: see "playline devices"` },
  "screen": { summary: "Record the screen" },
  "area": { value: "WIDTHxHEIGHT+X+Y", summary: "Record this part of the screen" },
  "no-pointer": { summary: "Record the screen without the pointer" },
  "camera": { summary: "Record the camera" },
  "camera-device": { value: "NAME", summary: "Record this camera" },
  ...WRITING_OPTIONS,
} as const;

export const run: Command = command({
  name: "record",
  operands: "[URL] OUTPUT",
  about: "Records a stream, or the devices that are named, until --end or Ctrl-C.\n" +
    "With none named it records the microphone, and the screen too if OUTPUT holds video.",
  options: OPTIONS,
}, (given, operands) => {
  if (operands.length < 1 || operands.length > 2) throw new UsageError("record needs a file to write");
  const output = operands.at(-1)!;
  const options = toConvertOptions(given);
  const named = namedDevices(given);
  if (operands.length === 2) {
    if (named.video || named.audio) throw new UsageError("record takes a URL or devices, not both");
    return write(operands[0], output, options, true);
  }
  const holds = containerNamed(given.container ?? output.split(".").at(-1)!);
  const { video, audio } = named.video || named.audio ? named : {
    video: holds?.video && !given["no-video"] ? screen({ frameRate: frameRateOf(given) }) : undefined,
    audio: holds?.audio && !given["no-audio"] ? microphone() : undefined,
  };
  return write(video && audio ? combine({ video, audio }) : video ?? audio ?? microphone(), output, options, true);
});

function frameRateOf(given: Given<typeof OPTIONS>): number | undefined {
  return parseNumber("frame-rate", given["frame-rate"]);
}

function namedDevices(given: Given<typeof OPTIONS>): { video?: MediaInput; audio?: MediaInput } {
  const wantsScreen = given.screen || given.area !== undefined || given["no-pointer"];
  const wantsCamera = given.camera || given["camera-device"] !== undefined;
  if (wantsScreen && wantsCamera) throw new UsageError("record takes the screen or a camera, not both");
  const frameRate = frameRateOf(given);
  return {
    audio: given.microphone || given.device !== undefined ? microphone({ device: given.device }) : undefined,
    video: wantsScreen
      ? screen({ frameRate, area: parseArea(given.area), pointer: !given["no-pointer"] })
      : wantsCamera
      ? camera({ frameRate, device: given["camera-device"] })
      : undefined,
  };
}

function parseArea(text: string | undefined): { x: number; y: number; width: number; height: number } | undefined {
  if (text === undefined) return undefined;
  const match = /^([1-9]\d*)x([1-9]\d*)(?:\+(\d+)\+(\d+))?$/.exec(text);
  if (!match) throw new UsageError(`--area takes a size and a place such as 1280x720+0+0, not "${text}"`);
  const [width, height, x, y] = match.slice(1).map((digits) => Number(digits ?? 0));
  return { x, y, width, height };
}
