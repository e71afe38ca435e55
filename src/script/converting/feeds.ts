/** Gets the streams of one source into a pipeline. */
import { createElement, type Element, makeElement, type Pad, type VideoSample } from "../../core/kit.ts";
import { type Demuxer, stretchOf } from "../../elements/codecs/demuxer.ts";
import type { MediaDescription, StreamDescription } from "../../elements/codecs/media_description.ts";
import { AppSrc } from "../../elements/flow/app_src.ts";
import type { Input, Span } from "../inputs/input.ts";
import { describeRaw } from "../inputs/raw.ts";
import { SAMPLES, toChunk } from "../inputs/raw_audio.ts";
import { sampleFormat } from "../inputs/raw_video.ts";
import { ANY_DEMUXER, sourceFor } from "../reading.ts";

/** Its elements are still to be added to a pipeline, and linked in their order. */
export interface Feed {
  readonly elements: readonly Element[];
  /** Resolves once its elements run and its streams are known. Nothing of them leaves before `start`. */
  describe(): Promise<MediaDescription>;
  /** Lets `span` of each stream in `takers` flow there. The times of a capture are those of the pipeline's clock. */
  start(span: Span, takers: ReadonlyMap<StreamDescription["index"], Pad>): void;
}

/** How much of a capture may wait for an encoder. Past that, the oldest pictures are dropped. */
const HELD_SOUND = { "max-size-buffers": 0, "max-size-bytes": 0, "max-size-time": 60_000_000_000n };
const HELD_PICTURES = { "max-size-buffers": 60, "max-size-bytes": 128 << 20, "max-size-time": 0n, leaky: "downstream" };

export function makeFeed(input: Input): Feed {
  return input.capture ? captureFeed(input) : input.raw ? rawFeed(input) : demuxedFeed(input);
}

function demuxedFeed(input: Input): Feed {
  const demuxer = createElement({ ...ANY_DEMUXER, options: { "looks-for-chain": true } }) as Demuxer;
  demuxer.isForPlayback = false;
  const [known, started] = [Promise.withResolvers<MediaDescription>(), Promise.withResolvers<void>()];
  demuxer.holdStreams = (media) => {
    known.resolve(media);
    return started.promise;
  };
  return {
    elements: [sourceFor(input), demuxer],
    describe: () => known.promise,
    start({ start, stop }, takers) {
      input.forget?.();
      demuxer.stretch = stretchOf(start, stop);
      demuxer.onStreamsKnown(() => {
        for (const pad of demuxer.srcPads) {
          const taker = takers.get(demuxer.streamOf(pad)!.index);
          if (taker) pad.link(taker);
        }
        return true;
      });
      started.resolve();
    },
  };
}

function rawFeed(input: Input): Feed {
  const source = new AppSrc();
  source.lockedState = true;
  return {
    elements: [source],
    describe: () => input.raw!.describe(),
    start(span, takers) {
      input.forget?.();
      input.raw!.attach(source, span, span.start);
      source.srcPads[0].link(takers.get(0)!);
      source.lockedState = false;
      source.syncStateWithParent();
    },
  };
}

/** What is captured waits in a queue, since the element after that is not started until `start`. */
function captureFeed(input: Input): Feed {
  const [queue, gate] = [makeElement("queue", HELD_SOUND), makeElement("capsfilter")];
  gate.lockedState = true;
  const known = Promise.withResolvers<MediaDescription>();
  queue.sinkPads[0].addProbe(["buffer"], ({ sample }) => {
    const isVideo = "width" in sample!;
    if (isVideo) queue.set(HELD_PICTURES);
    known.resolve(describeRaw(isVideo ? sampleFormat(sample as VideoSample) : SAMPLES.formatOf(toChunk(sample))));
    return "remove";
  });
  return {
    elements: [...input.capture!(), queue, gate],
    describe: () => known.promise,
    start(_span, takers) {
      gate.srcPads[0].link(takers.get(0)!);
      gate.lockedState = false;
      gate.syncStateWithParent();
    },
  };
}
