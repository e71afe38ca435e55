import { type AudioSample, ElementFactory, PlayBin, type Sample, type VideoSample } from "../../mod.ts";
import { Picture } from "../support/picture.ts";

export interface Frame {
  time: number;
  width: number;
  height: number;
}

/** A player whose sinks keep what they are given: the first channel, and each frame's time and size. */
export function watchedPlayer(properties: Record<string, unknown>, { sync = false } = {}) {
  const sink = () => ElementFactory.make("fakesink", { "signal-handoffs": true, sync });
  const [video, audio] = [sink(), sink()];
  const frames: Frame[] = [], samples: number[] = [], warnings: string[] = [];
  video.on("handoff", (sample) => {
    const { time, width, height } = sample as VideoSample;
    frames.push({ time: time!, width, height });
  });
  audio.on("handoff", (sample) => {
    const sound = sample as AudioSample, all = sound.toFloat32();
    for (let i = 0; i < all.length; i += sound.channels) samples.push(all[i]);
  });
  const player = new PlayBin({ "video-sink": video, "audio-sink": audio, ...properties });
  player.bus.on("warning", ({ error }) => warnings.push(error.message));
  return {
    player,
    video,
    audio,
    frames,
    samples,
    warnings,
    [Symbol.asyncDispose]: () => player[Symbol.asyncDispose](),
  };
}

export async function playToEnd(player: PlayBin): Promise<void> {
  await player.play();
  await player.finished();
}

/** Has each of these follow the player's URI. */
export function follow(player: PlayBin, uris: readonly string[]): void {
  const left = [...uris];
  player.on("about-to-finish", () => left.length > 0 && (player.uri = left.shift()));
}

/** A frame of an RGB sink. */
export function toPicture(sample: Sample | undefined): Picture {
  const { width, height, data } = sample as VideoSample;
  return new Picture(width, height, data.slice());
}
