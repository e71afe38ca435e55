/** A window's keys and pointer, as GStreamer's navigation events. */
import type { NodeEvent } from "../../../ffi/mod.ts";
import type { MediaEvent } from "../../core/kit.ts";
import { Structure } from "../../values/structure.ts";

interface Input {
  modifiers: number;
  down: boolean;
  key: string;
  typed: string;
  button: number;
  x: number;
  y: number;
}

/** In the order of X's bits. */
const MODIFIERS = "shift lock control mod1 mod2 mod3 mod4 mod5 button1 button2 button3 button4 button5".split(" ");

function fieldsOf(type: string, { down, key, typed, button, x, y }: Input): Record<string, unknown> | undefined {
  const edge = down ? "press" : "release";
  // "key" is the same with and without Shift, as in GStreamer. "typed" is what the keyboard's layout makes of both.
  if (type === "key") return { event: `key-${edge}`, key, typed };
  if (type === "button") return { event: `mouse-button-${edge}`, button, pointer_x: x, pointer_y: y };
  if (type === "pointer") return { event: "mouse-move", pointer_x: x, pointer_y: y };
}

/** The "navigation" event for what a window's node posted, or `undefined` if that is no input. */
export function toNavigationEvent(posted: NodeEvent): MediaEvent | undefined {
  const input = posted.fields<Input>();
  const fields = fieldsOf(posted.type, input);
  if (!fields) return undefined;
  const state = MODIFIERS.filter((_, bit) => input.modifiers & 1 << bit).map((name) => `${name}-mask`);
  return { type: "navigation", structure: new Structure("application/x-gst-navigation", { ...fields, state }) };
}

/** The content of the "element" message that carries a navigation event to the application. */
export function navigationMessage(event: MediaEvent): Structure {
  return new Structure("GstNavigationMessage", { type: "event", event });
}
