/** The pipeline that plays a conversion's parts, one after another, into its lanes. */
import { loadAhead } from "../../../ffi/mod.ts";
import { type Element, internal, makeElement, type Message, type Pad, Pipeline } from "../../core/kit.ts";
import type { MediaDescription } from "../../elements/codecs/media_description.ts";
import { fitters, makeEncoder, makeSubtitleConverter } from "../../encoding/chains.ts";
import { demandEncoder } from "../../encoding/encoders.ts";
import type { MediaError } from "../../values/errors.ts";
import { h264Of } from "../../values/h264.ts";
import type { Input, Span } from "../inputs/input.ts";
import { makeDecoder } from "../reading.ts";
import { type Feed, makeFeed } from "./feeds.ts";
import { capsOf } from "./formats.ts";
import { isCut, leaderOf, type Part } from "./part.ts";
import type { Lane, Plan } from "./plan.ts";
import { makeSplicer, makeStitcher, type Splicer } from "./splicer.ts";
import type { Survey } from "./survey.ts";
import type { Pick } from "./tracks.ts";

/** Pictures that are encoded between copied ones must not look worse than those. */
const SEAM_QUALITY = 17;
/** x264's own, with B-frames. */
const SEAM_REORDERING = 2;
/** A picture that began longer than this before a cut is one that is held, and is cut short. */
const LONGEST_FRAME = 101_000_000n;
const NEVER = 2n ** 63n - 1n;
const PACKETS = { "max-size-buffers": 256, "max-size-bytes": 4 << 20, "max-size-time": 0n };

export class Timeline extends Pipeline {
  /** All that belongs to the part that is open. */
  readonly #partElements = new Set<Element>();
  /** The feeds of the first part, which were opened to plan with. */
  readonly #opened = new Map<string, Feed[]>();
  #splicer: Splicer | undefined;
  /** Is offered the errors of the part's elements. If it returns true, the pipeline does not hear of one. */
  containsFault: (error: MediaError) => boolean = () => false;

  /** Opens an input ahead of its part. */
  async describe(input: Input): Promise<MediaDescription> {
    const feed = await this.#open(input);
    this.#opened.set(input.uri, [...this.#opened.get(input.uri) ?? [], feed]);
    return await feed.describe();
  }

  /** Adds elements for good, links them in their order, and starts them. */
  async addChain(...elements: Element[]): Promise<void> {
    await this.#start(this.#chain(elements, false));
  }

  /** Gives a pad for each lane, which must be linked before `run`. */
  addLanes({ parts, lanes }: Plan, tagsOf: (lane: Lane) => Record<string, string>): Pad[] {
    const splicer = this.#splicer = makeSplicer(parts.length > 1);
    splicer.lockedState = true;
    this.add(splicer);
    return lanes.map((lane) => splicer.addLane(tagsOf(lane), lane.raw));
  }

  /** Resolves once the last part has been opened. */
  async run(plan: Plan): Promise<void> {
    const splicer = this.#splicer!;
    splicer.lockedState = false;
    await this.#start([splicer]);
    for (const index of plan.parts.keys()) {
      const { promise, resolve } = Promise.withResolvers<void>();
      using _ending = splicer.on("part-ended", () => resolve());
      await this.#openPart(plan, index);
      if (index === plan.parts.length - 1) return;
      await promise;
      this.discard(...this.#partElements);
      this.#partElements.clear();
      for (const pad of splicer.sinkPads) splicer.releaseRequestPad(pad);
    }
  }

  /** As {@link Splicer.finish}. */
  finish(): boolean {
    return this.#splicer?.finish() ?? false;
  }

  protected override handleMessage(message: Message, child: Element): void {
    if (message.type === "error" && this.#partElements.has(child) && this.containsFault(message.error)) return;
    // Nothing is presented, so there is no reason to wait for data to gather.
    if (message.type !== "buffering") super.handleMessage(message, child);
  }

  #chain(elements: readonly Element[], isOfPart = true): readonly Element[] {
    if (this[internal.machine].target === "null") throw new Error("The conversion is over");
    this.add(...elements);
    elements[0].link(...elements.slice(1));
    if (isOfPart) elements.forEach((element) => this.#partElements.add(element));
    return elements;
  }

  async #start(elements: readonly Element[]): Promise<void> {
    await loadAhead(elements.flatMap((element) => element[internal.modules]));
    for (const element of elements.toReversed()) if (!element.lockedState) element.syncStateWithParent();
  }

  async #open(input: Input): Promise<Feed> {
    const feed = makeFeed(input);
    await this.#start(this.#chain(feed.elements));
    return feed;
  }

  async #openPart(plan: Plan, index: number): Promise<void> {
    const part = plan.parts[index];
    const starts: (() => void)[] = [];
    for (const source of part.sources) {
      const takers = new Map<number, Pad>();
      for (const [number, lane] of plan.lanes.entries()) {
        const pick = lane.picks[index];
        if (pick?.source !== source) continue;
        const input = this.#addInput(number, plan, part, pick);
        takers.set(pick.stream.index, await this.#plug(lane, pick, input, lane.surveys?.[index], plan));
      }
      if (takers.size === 0) continue;
      const feed = this.#opened.get(source.input.uri)?.shift() ?? await this.#open(source.input);
      starts.push(() => feed.start(source.span, takers));
    }
    for (const feed of [...this.#opened.values()].flat()) this.discard(...feed.elements);
    this.#opened.clear();

    const { span: { start, stop }, input } = leaderOf(part);
    const isOpenEnded = stop === undefined || (plan.cutsAtKeyframes && part.sources.length === 1 && !input.capture);
    this.#splicer!.open({
      length: isOpenEnded ? undefined : stop - start,
      skip: part.sources.some(({ input }) => input.capture) ? input.capture ? start : 0n : undefined,
      endsWithLeader: part.sources.length > 1,
      isLast: index === plan.parts.length - 1,
    });
    for (const start of starts) start();
  }

  #addInput(number: number, { lanes, parts }: Plan, part: Part, { source, stream }: Pick): Pad {
    const { kind, surveys } = lanes[number];
    const leads = part.sources.length > 1 && source === part.sources[0] && kind === "video" && !source.isStill;
    // An edit list hides the first pictures again.
    const isWhole = stream.hidesFirstPictures === true && parts.length === 1 && !isCut(source);
    return this.#splicer!.addInput(number, {
      leads,
      follows: source === part.sources[1],
      isStill: source.isStill && kind === "video",
      isCut: surveys !== undefined || isWhole,
    });
  }

  /** Plugs what takes a stream to `input`, and gives the pad at which that begins. */
  async #plug(lane: Lane, pick: Pick, input: Pad, survey: Survey | undefined, plan: Plan): Promise<Pad> {
    if (survey) return await this.#plugStitcher(lane, pick, input, survey, plan.parts.length === 1);
    const { stream, source } = pick;
    const isCoded = stream.format.media === "coded";
    const elements = [
      // A stream that waits for another part of the same file must not hold that up.
      ...lane.raw || lane.kind === "subtitle" ? [makeElement("queue", PACKETS)] : [],
      ...lane.kind === "subtitle" && stream.codec !== lane.codec ? [makeSubtitleConverter(lane.codec)] : [],
      ...lane.raw && isCoded ? [makeDecoder(source.input, stream)] : [],
      ...lane.raw && lane.kind === "video" ? straighteners(pick) : [],
      ...lane.raw ? fitters(lane.kind as "audio" | "video", capsOf(lane.raw), true) : [],
    ];
    return await this.#lead(elements, input);
  }

  async #lead(elements: readonly Element[], to: Pad): Promise<Pad> {
    if (elements.length === 0) return to;
    this.#chain(elements).at(-1)!.srcPads[0].link(to);
    await this.#start(elements);
    return elements[0].sinkPads[0];
  }

  /** Alone, a cut keeps all of its first picture, so that its times are even. In a join that would add up. */
  async #plugStitcher(lane: Lane, pick: Pick, input: Pad, survey: Survey, isAlone: boolean): Promise<Pad> {
    const { start } = pick.source.span;
    const { first, copied, hasHead, hasTail } = survey;
    const origin = isAlone && first < start && start - first < LONGEST_FRAME && first >= 0n ? first : start;
    const own = Math.max(lane.stream.reordering ?? 0, ...lane.surveys!.map(({ reordering }) => reordering));
    const stitcher = makeStitcher({
      origin,
      copied: Number(hasHead),
      "copy-start": copied?.start ?? NEVER,
      "copy-stop": copied ? copied.stop ?? NEVER : -NEVER,
      reordering: own > 0 ? Math.max(own, SEAM_REORDERING) : 0,
    });
    const [head, middle, tail] = [hasHead, true, hasTail].map((has) =>
      has ? stitcher.requestPad("sink_%u") : undefined
    );
    this.#chain([stitcher])[0].srcPads[0].link(input);
    await this.#start([stitcher]);
    const from = first > origin ? first : origin;
    if (head) await this.#plugSeam(pick, { start: from, stop: copied?.start ?? survey.end }, own > 0, head);
    if (tail) await this.#plugSeam(pick, { start: copied!.stop!, stop: survey.end }, own > 0, tail);
    return await this.#lead([makeElement("queue", PACKETS)], middle!);
  }

  /** Encodes some pictures again, so that they can stand beside those of their stream that are copied. */
  async #plugSeam({ source, stream }: Pick, span: Span, reorders: boolean, to: Pad): Promise<void> {
    const { profile, freeId } = h264Of(stream)!;
    const settings = { crf: SEAM_QUALITY, profile, bf: reorders ? undefined : 0, "x264-params": `sps-id=${freeId}` };
    const encoder = makeEncoder({ encoder: demandEncoder(["libx264"]), settings }, false);
    const entry = await this.#lead([makeDecoder(source.input, stream), encoder], to);
    (await this.#open(source.input)).start(span, new Map([[stream.index, entry]]));
  }
}

function straighteners({ stream: { format } }: Pick): Element[] {
  const upright = makeElement("videoflip", { "video-direction": "auto" });
  return format.interlaced ? [makeElement("deinterlace", { method: "yadif", fields: "top" }), upright] : [upright];
}
