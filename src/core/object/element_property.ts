import { Element } from "../graph/element.ts";
import { type Property, type PropertyOptions, refuse } from "./property.ts";

/** An element as a property's value. `undefined` leaves the choice to its owner, and `null` is none at all. */
export type ElementChoice = Element | null | undefined;

/** A property that holds an element. In a launch line, its text describes that element or bin. */
export function element(options: PropertyOptions<ElementChoice>): Property<ElementChoice> {
  return {
    default: undefined,
    option: false,
    ...options,
    type: "element",
    check: (input) => input instanceof Element || input === null || input === undefined ? input : refuse("an element"),
    parse: (text) => text,
  };
}
