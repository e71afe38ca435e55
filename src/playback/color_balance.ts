/** GStreamer's ColorBalance interface, over a videobalance. */
import type { Element } from "../core/kit.ts";
import { MediaError } from "../values/errors.ts";

/** One thing that can be adjusted. Its value is a whole number, and 0 leaves the picture as it is. */
export interface ColorBalanceChannel {
  /** GStreamer's name for it. */
  readonly label: "BRIGHTNESS" | "CONTRAST" | "HUE" | "SATURATION";
  /** The lowest value. */
  readonly min: number;
  /** The highest. */
  readonly max: number;
}

/** Adjusts the colours of video. A channel is given as it was listed, or by its label in either case. */
export interface ColorBalance {
  /** Brightness, contrast, hue and saturation. */
  listColorBalanceChannels(): readonly ColorBalanceChannel[];
  /** A channel's value. */
  getColorBalance(channel: ColorBalanceChannel | string): number;
  /** Sets a channel, for the frames that are presented from now on. */
  setColorBalance(channel: ColorBalanceChannel | string, value: number): void;
}

const RANGE = 1000;
/** The value of each of videobalance's properties that changes nothing. Each reaches 1 to either side. */
const NEUTRAL = { BRIGHTNESS: 0, CONTRAST: 1, HUE: 0, SATURATION: 1 };

export const CHANNELS: readonly ColorBalanceChannel[] = Object.freeze(
  Object.keys(NEUTRAL).map((label) => Object.freeze({ label, min: -RANGE, max: RANGE } as ColorBalanceChannel)),
);

/** The values of the channels, which outlast each videobalance. */
export class Balance {
  readonly #values = new Map<string, number>();

  get(channel: ColorBalanceChannel | string): number {
    return this.#values.get(labelOf(channel)) ?? 0;
  }

  set(channel: ColorBalanceChannel | string, value: number): void {
    const label = labelOf(channel);
    if (!Number.isInteger(value) || Math.abs(value) > RANGE) {
      throw new MediaError(
        "invalid-argument",
        `${label} takes a whole number from ${-RANGE} to ${RANGE}, not ${value}`,
      );
    }
    this.#values.set(label, value);
  }

  applyTo(videobalance: Element, isOn: boolean): void {
    for (const [label, neutral] of Object.entries(NEUTRAL)) {
      videobalance.set(label.toLowerCase(), neutral + (isOn ? this.get(label) / RANGE : 0));
    }
  }
}

function labelOf(channel: ColorBalanceChannel | string): string {
  const label = String(typeof channel === "string" ? channel : channel?.label).toUpperCase();
  if (label in NEUTRAL) return label;
  const message = `There is no colour channel "${label}": there are ${Object.keys(NEUTRAL).join(", ")}`;
  throw new MediaError("invalid-argument", message);
}
