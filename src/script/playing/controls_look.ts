/** What the window's controls look like: ASS events, laid out for a video of some size on the screen. */
import { printable } from "../../values/text.ts";
import { formatClock } from "../../values/time.ts";

export interface Size {
  readonly width: number;
  readonly height: number;
}

export interface BarState {
  readonly position: number;
  readonly duration: number | undefined;
  readonly isPaused: boolean;
  /** The share of the bar at which the pointer is, if it is over that. */
  readonly pointedAt: number | undefined;
}

/** Colours are blue, green, red, as ASS has them. */
const [WHITE, INK, ACCENT] = ["FFFFFF", "181210", "FFB84C"];

function paint(colour: string, opacity: number): string {
  return `\\1c&H${colour}&\\1a&H${Math.round(255 * (1 - opacity)).toString(16).padStart(2, "0")}&`;
}

/** `path` is in pixels. */
function shape(path: (string | number)[], colour: string, opacity = 1): string {
  const eighths = path.map((part) => typeof part === "number" ? Math.round(part * 8) : part);
  return `{\\an7\\pos(0,0)\\bord0${paint(colour, opacity)}\\p4}${eighths.join(" ")}`;
}

function box(left: number, top: number, right: number, bottom: number, radius: number): (string | number)[] {
  const round = Math.min(radius, (right - left) / 2, (bottom - top) / 2);
  // This far from a corner, a cubic curve's handles make it a quarter of a circle.
  const handle = round * 0.448;
  return [
    ["m", left + round, top, "l", right - round, top],
    ["b", right - handle, top, right, top + handle, right, top + round, "l", right, bottom - round],
    ["b", right, bottom - handle, right - handle, bottom, right - round, bottom, "l", left + round, bottom],
    ["b", left + handle, bottom, left, bottom - handle, left, bottom - round, "l", left, top + round],
    ["b", left, top + handle, left + handle, top, left + round, top],
  ].flat();
}

/** `anchor` is a key of the number pad. A word joiner keeps a backslash from beginning a tag. */
function label(text: string, x: number, y: number, anchor: number, size: number, tags = "\\bord0"): string {
  const plain = printable(text).slice(0, 200).replaceAll("\\", "\\\u2060").replaceAll("{", "\\{");
  return `{\\an${anchor}\\pos(${Math.round(x)},${Math.round(y)})\\fs${size.toFixed(1)}\\q2${tags}}${plain}`;
}

export class Look {
  readonly #size: Size;
  /** The pixels of one unit of the design, which is 640 units wide. */
  readonly #unit: number;
  readonly #panel: { left: number; top: number; right: number; bottom: number; middle: number };
  readonly #track: { left: number; right: number };
  readonly #timeWidth: number;

  constructor(size: Size, duration: number | undefined) {
    const { width, height } = this.#size = size;
    const unit = this.#unit = Math.min(width / 400, Math.max(0.8, Math.sqrt(width * height / (640 * 360)) ** 0.6));
    const [left, right, bottom] = [12 * unit, width - 12 * unit, height - 12 * unit];
    this.#panel = { left, top: bottom - 36 * unit, right, bottom, middle: bottom - 18 * unit };
    this.#timeWidth = (formatClock(duration ?? 0).length * 7.5 + 14) * unit;
    this.#track = { left: left + 36 * unit + this.#timeWidth, right: right - 8 * unit - this.#timeWidth };
  }

  /** What is under the pointer. Below the video, that is at the video's edge. */
  partAt(x: number, y: number): "button" | "track" | undefined {
    const reach = 8 * this.#unit;
    if (y < this.#panel.top) return undefined;
    if (x < this.#panel.left + 36 * this.#unit) return "button";
    return x >= this.#track.left - reach && x <= this.#track.right + reach ? "track" : undefined;
  }

  shareAt(x: number): number {
    return Math.min(1, Math.max(0, (x - this.#track.left) / (this.#track.right - this.#track.left)));
  }

  message(text: string): string[] {
    const unit = this.#unit;
    return [label(text, 16 * unit, 12 * unit, 7, 24 * unit, this.#halo)];
  }

  bar({ position, duration, isPaused, pointedAt }: BarState): string[] {
    const unit = this.#unit;
    const { left, top, right, bottom, middle } = this.#panel;
    const track = this.#track;
    const xAt = (share: number) => track.left + Math.min(share, 1) * (track.right - track.left);
    const line = (end: number) => box(track.left, middle - 2 * unit, end, middle + 2 * unit, 2 * unit);
    const events = [
      shape(box(left, top, right, bottom, 10 * unit), INK, 0.78),
      shape(this.#icon(left + 20 * unit, middle, isPaused), WHITE),
      label(formatClock(position), track.left - 12 * unit, middle, 6, 14 * unit),
      shape(line(track.right), WHITE, 0.28),
    ];
    if (!duration) return events;
    const [head, knob] = [xAt(position / duration), (pointedAt === undefined ? 5 : 7) * unit];
    events.push(
      label(formatClock(duration), track.right + 12 * unit, middle, 4, 14 * unit, `\\bord0${paint(WHITE, 0.7)}`),
      shape(line(head), ACCENT),
      shape(box(head - knob, middle - knob, head + knob, middle + knob, knob), WHITE),
    );
    if (pointedAt === undefined) return events;
    return [
      ...events,
      label(formatClock(pointedAt * duration), xAt(pointedAt), top - 4 * unit, 2, 16 * unit, this.#halo),
    ];
  }

  help(rows: readonly (readonly [string, string])[]): string[] {
    const { width, height } = this.#size;
    const row = Math.min(20 * this.#unit, height / (rows.length + 2.5), width / 24);
    const [left, top] = [width / 2 - 11.5 * row, (height - rows.length * row) / 2];
    return [
      shape(box(left, top - 0.8 * row, width - left, height - top + 0.8 * row, row / 2), INK, 0.86),
      ...rows.flatMap(([keys, summary], index) => [
        label(keys, left + 6.4 * row, top + (index + 0.5) * row, 6, 0.8 * row, `\\bord0\\b1${paint(ACCENT, 1)}`),
        label(summary, left + 7.4 * row, top + (index + 0.5) * row, 4, 0.8 * row),
      ]),
    ];
  }

  /** Keeps text legible on any picture. */
  get #halo(): string {
    return `\\bord${(1.6 * this.#unit).toFixed(1)}\\blur1\\3c&H${INK}&\\3a&H30&`;
  }

  /** It shows what a click would do. */
  #icon(x: number, y: number, isPaused: boolean): (string | number)[] {
    const half = 7 * this.#unit;
    if (isPaused) return ["m", x - 0.7 * half, y - half, "l", x + half, y, x - 0.7 * half, y + half];
    return [-0.8, 0.2].flatMap((at) => box(x + at * half, y - half, x + (at + 0.6) * half, y + half, half / 7));
  }
}
