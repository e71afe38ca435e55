import type { ModuleName } from "../../ffi/mod.ts";
import {
  Bin,
  defineElement,
  type Element,
  GhostPad,
  internal,
  makeElement,
  type MediaEvent,
  type MediaObject,
  type Message,
  type Pad,
  rank,
  request,
  requireModule,
  type StateChangeReturn,
  type Transition,
} from "../core/kit.ts";
import { autoSinkModules } from "../elements/auto/auto_sink.ts";
import { RAW_AUDIO, RAW_VIDEO } from "../values/raw_caps.ts";
import { CUE_SIGNAL } from "../elements/subtitles/elements.ts";
import { navigationMessage } from "../elements/window/navigation.ts";
import { isRectangle, type VideoOverlay } from "../elements/window/overlay.ts";
import type { Caps } from "../values/caps.ts";
import { MediaError } from "../values/errors.ts";
import { Balance, CHANNELS, type ColorBalance, type ColorBalanceChannel } from "./color_balance.ts";
import { keyEvent, mouseEvent, type Navigation } from "./navigation.ts";
import { OUTPUT_PROPERTIES } from "./output_properties.ts";
import { Stage, withProperty } from "./stage.ts";
import { Output, videoFilters, visualization } from "./stages.ts";
import type { TrackType } from "./tracks.ts";
import { WINDOW_PROPERTIES, WindowProxy } from "./window_proxy.ts";

type OutputType = "audio" | "video";

/**
 * Presents decoded audio and video, and subtitles. Its parts come and go with its pads, also while it plays:
 *
 *     audio_sink ─ tee ─ audio-output
 *                   └─ visualization ┐
 *     video_sink ────────────────────┴ video-filters ─ subtitleoverlay ─ video-output
 *     text_sink ───────────────────────────────────────┘
 */
export class PlaySink extends Bin implements VideoOverlay, Navigation, ColorBalance {
  /** An output whose pad was released waits here in "ready", so that its window stays open from one file to the next. */
  readonly #outputs = new Map<OutputType, Output>();
  readonly #window = new WindowProxy(this);
  readonly #balance = new Balance();
  #tee: Element | undefined;
  #closing: Output | undefined;
  #visualization: Stage | undefined;
  #filters: Stage | undefined;
  #overlay: Element | undefined;
  /** With no video, it takes the overlay's end, which comes after the last cue. */
  #textSink: Element | undefined;
  #streamStarted: (() => void) | undefined;

  /** The group of the stream that every sink has reached. */
  get group(): number {
    const groups = this.#activeOutputs.map(({ group }) => group ?? 0);
    return groups.length ? Math.min(...groups) : 0;
  }

  /** Whether any sink presents by the clock. */
  get keepsTime(): boolean {
    return this.#activeOutputs.some(({ sink }) => withProperty(sink, "sync").some((each) => each.get("sync")));
  }

  /** The longest fade that the sound's way allows. */
  get crossfade(): bigint {
    return this.#outputs.get("audio")?.choices.crossfade ?? 0n;
  }

  /** The format of the upright pictures. */
  get videoCaps(): Caps | undefined {
    return this.#filters?.srcPads[0].caps;
  }

  /** The group of the stream that has reached the output in which `object` is. */
  groupAt(object: MediaObject | undefined): number | undefined {
    return !object || object instanceof Output ? object?.group : this.groupAt(object.parent);
  }

  /** Has `listener` called whenever a stream reaches a sink. */
  onStreamStart(listener: () => void): void {
    this.#streamStarted = listener;
  }

  /** The modules that a pad of this type will load. */
  modulesFor(type: TrackType): readonly ModuleName[] {
    if (type === "text") return ["ass"];
    const [sink, filter]: (Element | null | undefined)[] = [this.get(`${type}-sink`), this.get(`${type}-filter`)];
    const own = [sink, filter].flatMap((element) => element?.[internal.modules] ?? []);
    const scope = this.get("vis-plugin")?.[internal.modules] ?? ["effects" as const];
    const drawn = type === "audio" && this.#has("vis") ? [...scope, ...this.modulesFor("video")] : [];
    const fading = type === "audio" && this.get("crossfade") ? ["effects" as const] : [];
    const filters = type === "video" ? ["picture" as const] : [];
    return [...own, ...fading, ...filters, ...sink === undefined ? autoSinkModules(type) : [], ...drawn];
  }

  override requestPad(template: string): Pad {
    const type = /^(audio|video|text)(_raw)?_sink$/.exec(template)?.[1] as TrackType | undefined;
    if (!type) return super.requestPad(template);
    if (this.#padFor(type)) {
      throw new MediaError("no-such-pad", `${this} has a pad for ${type} already`, { source: this });
    }
    if (type === "video") this.#unplugVisualization();
    const entry = type === "audio" ? this.#plugAudio() : type === "video" ? this.#plugVideo() : this.#plugText();
    const pad = new GhostPad(template, entry);
    this.addPad(pad);
    this.#updateVisualization(type !== "audio");
    return pad;
  }

  override releaseRequestPad(pad: Pad): void {
    if (!(pad instanceof GhostPad) || pad.parent !== this) return super.releaseRequestPad(pad);
    pad.target = undefined;
    this.removePad(pad);
    if (pad.name.startsWith("audio")) this.#unplugAudio();
    if (pad.name.startsWith("text")) this.#unplugText();
    this.#updateVisualization(true);
  }

  /** Whether `element` is being added only so that it can be closed. */
  isClosing(element: Element): boolean {
    let each: Element | undefined = element;
    while (each && each !== this.#closing) each = each.parent;
    return each !== undefined;
  }

  /** Closes the outputs that have no pad. */
  dropIdleOutputs(): void {
    for (const [type, output] of this.#outputs) if (!output.parent) this.#dropOutput(type, output);
  }

  setWindowHandle(handle: number | bigint): void {
    this.#window.setHandle(handle);
  }

  setRenderRectangle(x: number, y: number, width: number, height: number): boolean {
    const rectangle = [x, y, width, height];
    if (isRectangle(rectangle)) this.set("render-rectangle", rectangle);
    return isRectangle(rectangle);
  }

  expose(): void {
    for (const sink of this.#window.sinks) sink.expose();
  }

  handleEvents(handle: boolean): void {
    if (typeof handle !== "boolean") throw new MediaError("invalid-argument", "handleEvents takes true or false");
    this.#window.set("handle-events", handle);
  }

  sendKeyEvent(event: string, key: string): boolean {
    return this.#navigate(keyEvent(event, key));
  }

  sendMouseEvent(event: string, button: number, x: number, y: number): boolean {
    return this.#navigate(mouseEvent(event, button, x, y));
  }

  listColorBalanceChannels(): readonly ColorBalanceChannel[] {
    return CHANNELS;
  }

  getColorBalance(channel: ColorBalanceChannel | string): number {
    return this.#balance.get(channel);
  }

  setColorBalance(channel: ColorBalanceChannel | string, value: number): void {
    this.#balance.set(channel, value);
    this.#applyToFilters();
  }

  protected override changeState(transition: Transition): StateChangeReturn {
    if (transition === "ready-to-null") this.dropIdleOutputs();
    return super.changeState(transition);
  }

  protected override handleMessage(message: Message, child: Element): void {
    if (child === this.#textSink && message.type === "tag") return;
    if (child instanceof Output && message.type === "async-done") child.set("async-handling", false);
    if (child instanceof Output && message.type === "stream-start") {
      child.group = message.groupId ?? child.group;
      this.#streamStarted?.();
    }
    super.handleMessage(message, child);
  }

  protected override readProperty(name: string): unknown {
    if (name !== "sample") return super.readProperty(name);
    return withProperty(this.#outputs.get("video"), "last-sample")[0]?.get("last-sample");
  }

  protected override propertyChanged(name: string, value: unknown): void {
    if (name in WINDOW_PROPERTIES) return this.#window.set(WINDOW_PROPERTIES[name], value);
    if (name === "av-offset") return this.#applyOffset();
    if (name === "vis-plugin" || name === "flags") {
      this[internal.enqueue](() => {
        if (name === "vis-plugin") this.#unplugVisualization();
        this.#updateVisualization(true);
      });
    }
    if (name === "flags") this.#applyToFilters();
    if (name === "flags" || name.startsWith("subtitle")) this.#applyToOverlay();
    this.#applyVolume();
  }

  get #activeOutputs(): Output[] {
    return [...this.#outputs.values()].filter(({ parent }) => parent);
  }

  #has(flag: string): boolean {
    return this.get("flags").includes(flag);
  }

  #padFor(type: TrackType): Pad | undefined {
    return this.pads.find(({ name }) => name.startsWith(type));
  }

  #navigate(event: MediaEvent): boolean {
    const [window] = this.#window.sinks;
    const sink: Element | undefined = window ?? this.#outputs.get("video")?.sink;
    if (!sink || !this.#filters) return false;
    sink.sendEvent(event);
    // A window's sink posts the events that it is sent, and others do not.
    if (!window) sink.postMessage({ type: "element", structure: navigationMessage(event) });
    return true;
  }

  // ── Settings

  #applyVolume(): void {
    const output = this.#outputs.get("audio");
    const [own] = this.#has("soft-volume") ? [] : withProperty(output?.sink, "mute");
    const level = { volume: this.get("volume"), mute: this.get("mute") };
    own?.set(level);
    const device = output?.device;
    device?.setGain(own ? 1 : level.mute ? 0 : level.volume);
    output?.getChildByName("volume")?.set(own || device ? { volume: 1, mute: false } : level);
  }

  #applyOffset(): void {
    for (const [type, { sink }] of this.#outputs) {
      const delay: bigint = type === "video" ? this.get("av-offset") : -this.get("av-offset");
      for (const each of withProperty(sink, "ts-offset")) each.set("ts-offset", delay > 0n ? delay : 0n);
    }
  }

  #applyToFilters(): void {
    if (!this.#filters) return;
    this.#filters.set("deinterlace::mode", this.#has("deinterlace") ? "auto" : "disabled");
    this.#balance.applyTo(this.#filters.getChildByName("videobalance") as Element, this.#has("soft-colorbalance"));
  }

  #applyToOverlay(): void {
    const font = this.get("subtitle-font-desc") ?? this.#overlay?.[internal.properties]["font-desc"].default;
    const encoding = this.get("subtitle-encoding");
    this.#overlay?.set({ silent: !this.#has("text"), "font-desc": font, "subtitle-encoding": encoding });
  }

  // ── Plugging

  #plugOutput(type: OutputType, joins = isUnderWay(this)): Output {
    const choices: Output["choices"] = {
      sink: this.get(`${type}-sink`),
      ...type === "audio" && { filter: this.get("audio-filter"), crossfade: this.get("crossfade") },
    };
    let output = this.#outputs.get(type);
    if (output && (["sink", "filter", "crossfade"] as const).some((name) => output!.choices[name] !== choices[name])) {
      this.#dropOutput(type, output);
      output = undefined;
    }
    output ??= this.#makeOutput(type, choices);
    this.#outputs.set(type, output);
    output.group = undefined;
    // The pipeline does not wait for the preroll of one that joins a stream under way.
    output.set("async-handling", joins);
    this.add(output);
    if (this.get("av-offset") !== 0n) this.#applyOffset();
    output.syncStateWithParent();
    return output;
  }

  #makeOutput(type: OutputType, choices: Output["choices"]): Output {
    const output = new Output(type, choices);
    // An auto sink may settle on a sink that has no volume of its own.
    for (const change of type === "audio" ? ["deep-element-added", "deep-element-removed"] : []) {
      output.on(change, () => this.#applyVolume());
    }
    return output;
  }

  #parkOutput(type: OutputType): void {
    const output = this.#outputs.get(type);
    if (!output?.parent) return;
    if (output.state !== "null") output.setState("ready");
    this.remove(output);
  }

  #dropOutput(type: OutputType, output: Output): void {
    this.#outputs.delete(type);
    // It stops as a child, so that the pipeline's stop() waits for it.
    this.#closing = output;
    this.add(output);
    this.#closing = undefined;
    const { device } = output;
    this.#drop(output);
    device?.setGain(1);
  }

  #drop(part: Element | undefined): undefined {
    if (part) this.discard(part);
    if (part instanceof Stage) part.empty();
  }

  #plugAudio(): Pad {
    const output = this.#plugOutput("audio");
    const tee = this.#tee = makeElement("tee", { "allow-not-linked": true });
    this.#applyVolume();
    this.add(tee);
    tee.link(output);
    tee.syncStateWithParent();
    return tee.sinkPads[0];
  }

  #unplugAudio(): void {
    this.#unplugVisualization();
    this.#tee = this.#drop(this.#tee);
    this.#parkOutput("audio");
  }

  #plugVideo(joins = isUnderWay(this)): Pad {
    if (this.#filters) return this.#filters.sinkPads[0];
    const filters = this.#filters = videoFilters(this.get("video-filter"));
    try {
      this.#applyToFilters();
      this.add(filters);
      this.#plugOutput("video", joins);
      this.#routeVideo();
    } catch (error) {
      this.#unplugVideo();
      throw error;
    }
    filters.syncStateWithParent();
    return filters.sinkPads[0];
  }

  #unplugVideo(): void {
    this.#filters = this.#drop(this.#filters);
    this.#parkOutput("video");
    this.#plugTextSink();
  }

  /** Links the filters to the output, through the overlay if there is one. */
  #routeVideo(): void {
    const overlay = this.#overlay;
    const [src, sink] = [this.#filters?.srcPads[0], this.#outputs.get("video")?.sinkPads[0]];
    if (!src || !sink) return this.#plugTextSink();
    this.#textSink = this.#drop(this.#textSink);
    using _held = src.addProbe(["idle"], () => {});
    src.unlink();
    sink.unlink();
    overlay?.srcPads[0].link(sink);
    src.link(overlay?.getPad("video_sink") ?? sink);
  }

  #plugTextSink(): void {
    if (!this.#overlay || this.#textSink) return;
    const sink = this.#textSink = makeElement("fakesink", { name: "textsink", async: false });
    this.add(sink);
    this.#overlay.link(sink);
    sink.syncStateWithParent();
  }

  #plugText(): Pad {
    const overlay = makeElement("subtitleoverlay");
    // Without libass this throws before anything has changed, so the film can go on with no subtitles.
    requireModule(this, overlay[internal.declaration]);
    this.#overlay = overlay;
    overlay.on("cue", (cue) => this.#has("text") && this.emit("cue", cue));
    this.#applyToOverlay();
    this.add(overlay);
    this.#routeVideo();
    overlay.syncStateWithParent();
    return overlay.getPad("subtitle_sink")!;
  }

  #unplugText(): void {
    const overlay = this.#overlay;
    this.#overlay = undefined;
    this.#textSink = this.#drop(this.#textSink);
    this.#routeVideo();
    this.#drop(overlay);
  }

  /** One that `isLate` joins sound that is flowing already, or is held up by its sink, or has ended. */
  #updateVisualization(isLate: boolean): void {
    if (this.#padFor("video")) return;
    if (!this.#tee || !this.#has("vis") || this.get("video-sink") === null) {
      this.#unplugVisualization();
      return this.#unplugVideo();
    }
    if (this.#visualization) return;
    const joins = isLate || isUnderWay(this);
    const entry = this.#plugVideo(joins);
    // The audio's end may have passed already, so the pipeline's end does not wait for it either.
    if (joins) this.#outputs.get("video")!.suppressedFlags = ["sink"];
    const stage = this.#visualization = visualization(this.get("vis-plugin"));
    this.add(stage);
    stage.srcPads[0].link(entry);
    stage.syncStateWithParent();
    this.#tee.link(stage);
  }

  #unplugVisualization(): void {
    const branch = this.#visualization?.sinkPads[0].peer;
    if (branch) this.#tee!.releaseRequestPad(branch);
    this.#visualization = this.#drop(this.#visualization);
    const output = this.#outputs.get("video");
    if (output) output.suppressedFlags = [];
  }
}

/** Whether its pipeline has prerolled. */
function isUnderWay(element: Element): boolean {
  return element.parent ? isUnderWay(element.parent) : rank(element.state) >= rank("paused");
}

export const playsink = defineElement({
  name: "playsink",
  summary: "Presents decoded audio and video, and subtitles",
  klass: "Generic/Bin/Sink",
  pads: {
    audio_sink: request(RAW_AUDIO, { direction: "sink" }),
    video_sink: request(RAW_VIDEO, { direction: "sink" }),
    text_sink: request("ANY", { direction: "sink" }),
  },
  flags: ["sink"],
  properties: OUTPUT_PROPERTIES,
  signals: { cue: CUE_SIGNAL },
  class: PlaySink,
});
