/** The keys, seek bar and messages of a playback's window. While nothing shows, it has no timer and draws nothing. */
import { type Element, type Subscription, Timer } from "../../core/kit.ts";
import { withProperty } from "../../playback/stage.ts";
import type { Structure } from "../../values/structure.ts";
import { printable } from "../../values/text.ts";
import { Look, type Size } from "./controls_look.ts";
import { type Change, type Insides, titleOf } from "./insides.ts";
import { attempt, KEY_HELP, press, windowKey } from "./keys.ts";

const SHOWN_MILLISECONDS = 1500;
const TICK_MILLISECONDS = 100;
const [LEFT_BUTTON, WHEEL_UP, WHEEL_DOWN] = [1, 4, 5];

export class Controls implements Disposable {
  readonly #insides: Insides;
  readonly #subscriptions: Subscription[];
  readonly #timer = new Timer();
  #message = { text: "", until: 0 };
  #barUntil = 0;
  #showsHelp = false;
  #pointedAt: number | undefined;
  #isDragging = false;
  #wasPaused: boolean;

  constructor(insides: Insides) {
    const { playback, player } = this.#insides = insides;
    this.#wasPaused = insides.wantsPause();
    const entitle = () => player.set("window-title", printable(titleOf(insides)) || undefined);
    entitle();
    this.#subscriptions = [
      playback.on("item", entitle),
      playback.on("tags", entitle),
      playback.on("state", () => this.#followPause()),
      insides.onChange((change) => this.#follow(change)),
      insides.onNotice((text) => this.#say(text[0].toUpperCase() + text.slice(1))),
      player.bus.on("element", ({ structure }) => {
        if (structure.name !== "GstNavigationMessage") return;
        this.#take((structure.get("event") as { structure: Structure }).structure);
      }),
    ];
  }

  [Symbol.dispose](): void {
    this.#timer.clear();
    for (const unsubscribe of this.#subscriptions) unsubscribe();
  }

  get #sink(): Element | undefined {
    return withProperty(this.#insides.player, "video-width")[0];
  }

  /** Of the video on the screen, if there is any. */
  get #size(): Size | undefined {
    const sink = this.#sink;
    const [width, height] = [sink?.get("video-width"), sink?.get("video-height")];
    return width && height ? { width, height } : undefined;
  }

  #followPause(): void {
    const isPaused = this.#insides.wantsPause();
    if (isPaused === this.#wasPaused) return;
    this.#wasPaused = isPaused;
    this.#showBar();
    this.#say(isPaused ? "Paused" : "Playing");
  }

  #follow(change: Change): void {
    const { muted, volume, rate } = this.#insides.playback;
    if (change === "volume") this.#say(muted ? "Muted" : `Volume ${Math.round(volume * 100)}%`);
    if (change === "rate") this.#say(`Speed ${rate}×`);
    if (change === "position") this.#showBar();
  }

  #take(input: Structure): void {
    const key = windowKey(input);
    if (key === "?" || (key === "Escape" && this.#showsHelp)) {
      this.#showsHelp = !this.#showsHelp;
      this.#draw();
    } else if (key !== undefined) press(key, this.#insides);
    else if (String(input.get("event")).startsWith("mouse-")) this.#point(input);
  }

  #point(input: Structure): void {
    const { playback } = this.#insides;
    const [size, caps, duration] = [this.#size, this.#sink?.sinkPads[0].caps, playback.duration];
    if (!size || !caps) return;
    // The event counts in the video's own pixels.
    const [x, y] = ([["x", "width"], ["y", "height"]] as const).map(([axis, side]) => {
      return Number(input.get(`pointer_${axis}`)) * size[side] / Number(caps.structures[0].get(side));
    });
    const look = new Look(size, duration);
    const part = look.partAt(x, y);
    const button = input.get("event") === "mouse-button-press" ? input.get("button") : undefined;
    if (button === LEFT_BUTTON) this.#isDragging = part === "track";
    if (input.get("event") === "mouse-button-release") this.#isDragging = false;
    const share = this.#pointedAt = duration && (this.#isDragging || part === "track") ? look.shareAt(x) : undefined;

    if (this.#isDragging && share !== undefined) attempt(() => playback.seek(share * duration!), this.#insides);
    else if (button === LEFT_BUTTON && part === "button") press("Space", this.#insides);
    else if (button === WHEEL_UP || button === WHEEL_DOWN) press(button === WHEEL_UP ? "+" : "-", this.#insides);
    this.#showBar();
  }

  #say(text: string): void {
    this.#message = { text, until: performance.now() + SHOWN_MILLISECONDS };
    this.#draw();
  }

  #showBar(): void {
    this.#barUntil = performance.now() + SHOWN_MILLISECONDS;
    this.#draw();
  }

  #draw(): void {
    const { player, playback: { position = 0, duration }, wantsPause } = this.#insides;
    const [size, now] = [this.#size, performance.now()];
    const look = size && new Look(size, duration);
    const showsBar = now < this.#barUntil || this.#isDragging;
    if (!showsBar) this.#pointedAt = undefined;
    const events = !look ? [] : this.#showsHelp ? look.help(KEY_HELP) : [
      ...now < this.#message.until ? look.message(this.#message.text) : [],
      ...showsBar ? look.bar({ position, duration, isPaused: wantsPause(), pointedAt: this.#pointedAt }) : [],
    ];
    const osd = events.join("\n") || undefined;
    if (osd !== player.get("osd")) player.set("osd", osd);
    if (osd) this.#timer.set(() => this.#draw(), TICK_MILLISECONDS);
  }
}
