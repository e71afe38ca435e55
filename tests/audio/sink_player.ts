import { type Element, ElementFactory, PlayBin } from "../../mod.ts";

/** A player for `path` whose sound goes to a pulsesink with these properties. */
export function playerWithSink(path: string, properties: Record<string, unknown> = {}): PlayBin & { sink: Element } {
  const sink = ElementFactory.make("pulsesink");
  sink.set(properties);
  const player = new PlayBin({ uri: path });
  player.setAudioSink(sink);
  return Object.assign(player, { sink });
}

/** Plays to the end and stops. */
export async function playThrough(path: string, properties?: Record<string, unknown>): Promise<void> {
  await using player = playerWithSink(path, properties);
  await player.play();
  await player.finished();
}
