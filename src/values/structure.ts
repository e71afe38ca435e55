/** Structures and the values of their fields. The class lives beside `Caps`, since each can contain the other. */
export { Structure } from "./caps.ts";
export { Choice, Fraction, Range } from "./field_values.ts";
