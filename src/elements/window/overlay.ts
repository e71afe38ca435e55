/** Drawing video into an application's own window. */
import { type Element, type Message, type Property, type PropertyOptions, refuse } from "../../core/kit.ts";
import { MediaError } from "../../values/errors.ts";

/** What a video sink offers an application that has a window of its own. */
export interface VideoOverlay {
  /** Draws into the X window with this id, from now on. 0 goes back to a window of the sink's own. */
  setWindowHandle(handle: number | bigint): void;
  /**
   * Draws only in this part of the window. A width and height of -1 unset it.
   * Returns false, and changes nothing, unless both are positive or both -1.
   */
  setRenderRectangle(x: number, y: number, width: number, height: number): boolean;
  /** Draws the current picture again. */
  expose(): void;
  /** With false, keys, the pointer and the need to redraw are left to the window's owner. */
  handleEvents(handle: boolean): void;
}

/** Whether a sink is asking for a window. Give it one from the bus's sync handler, or it opens its own. */
export function isPrepareWindowHandleMessage(
  message: Message,
): message is Message & { source: Element & VideoOverlay } {
  return message?.type === "element" && message.structure?.name === "prepare-window-handle";
}

/** Throws unless `handle` could be a window's id. */
export function toWindowHandle(handle: number | bigint): bigint {
  const isWhole = typeof handle === "bigint" || Number.isInteger(handle);
  if (isWhole && handle >= 0 && handle <= 0xffff_ffff) return BigInt(handle);
  throw new MediaError("invalid-argument", `A window handle is the id of an X window, or 0, not ${String(handle)}`);
}

/** A part of a window, in pixels. */
export type Rectangle = readonly [x: number, y: number, width: number, height: number];

const MAX_OFFSET = 32767;
const MAX_SIDE = 16384;

/** Whether `value` can be a render rectangle. */
export function isRectangle(value: unknown): value is Rectangle {
  if (!Array.isArray(value) || value.length !== 4 || ![...value].every(Number.isInteger)) return false;
  const [x, y, ...sides] = value;
  return Math.max(Math.abs(x), Math.abs(y)) <= MAX_OFFSET &&
    (sides.every((side) => side === -1) || sides.every((side) => side > 0 && side <= MAX_SIDE));
}

function readRectangle(text: string): number[] | undefined {
  const numbers = /^\s*<(.*)>\s*$/.exec(text)?.[1].split(",");
  return numbers?.map((number) => Number(/^\s*(?:\(int\)\s*)?([+-]?\d+)\s*$/.exec(number)?.[1]));
}

/** The property "render-rectangle", which takes an array or GStreamer's `<x, y, width, height>`. */
export function renderRectangle(
  options: Partial<PropertyOptions<Rectangle>> = {},
): Property<Rectangle, Rectangle | string> {
  return {
    summary: "The part of the window to draw in, as <x, y, width, height>; a size of -1, -1 is all of it",
    ...options,
    type: "array",
    default: Object.freeze([0, 0, -1, -1] as const),
    check(input) {
      const value = typeof input === "string" ? readRectangle(input) : input;
      if (isRectangle(value)) return Object.freeze([...value] as const);
      return refuse(`<x, y, width, height> in whole pixels, with width and height both 1 to ${MAX_SIDE} or both -1`);
    },
    parse: (text) => text,
  };
}
