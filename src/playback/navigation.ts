/** GStreamer's Navigation interface: input that the application has, sent as if the video's window had had it. */
import type { MediaEvent } from "../core/kit.ts";
import { MediaError } from "../values/errors.ts";
import { Structure } from "../values/structure.ts";

/** Each method sends an event upstream from the video sink and posts it on the bus, or returns false with no video. */
export interface Navigation {
  /** `key` is X's name for it, such as "space" or "Left". */
  sendKeyEvent(event: "key-press" | "key-release", key: string): boolean;
  /** `x` and `y` are in the video's pixels. `button` counts from 1, and means nothing in a move. */
  sendMouseEvent(
    event: "mouse-move" | "mouse-button-press" | "mouse-button-release",
    button: number,
    x: number,
    y: number,
  ): boolean;
}

function check(holds: boolean, message: string): void {
  if (!holds) throw new MediaError("invalid-argument", message);
}

function navigation(fields: Record<string, unknown>): MediaEvent {
  return { type: "navigation", structure: new Structure("application/x-gst-navigation", { ...fields, state: [] }) };
}

export function keyEvent(event: string, key: string): MediaEvent {
  check(/^key-(press|release)$/.test(event), `A key event is "key-press" or "key-release", not ${event}`);
  check(typeof key === "string" && key !== "", `A key is given by its name, such as "space", not as ${key}`);
  return navigation({ event, key });
}

export function mouseEvent(event: string, button: number, x: number, y: number): MediaEvent {
  const names = `"mouse-move", "mouse-button-press" or "mouse-button-release"`;
  check(/^mouse-(move|button-press|button-release)$/.test(event), `A mouse event is ${names}, not ${event}`);
  check(Number.isInteger(button) && [x, y].every(Number.isFinite), "A mouse event takes a button's number, x and y");
  return navigation({ event, ...event !== "mouse-move" && { button }, pointer_x: x, pointer_y: y });
}
