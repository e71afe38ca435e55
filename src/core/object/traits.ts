/** The types that make `get`, `set` and `on` follow an object's declaration. */
import type { Element } from "../graph/element.ts";
import type { MediaObject } from "./object.ts";
import type { Pad } from "../graph/pad.ts";
import type { Properties, PropertySpec } from "./property.ts";
import type { Signals } from "./signals.ts";

/** The properties and signals of a kind of object. */
export interface Traits {
  readonly properties?: Properties;
  readonly signals?: Signals;
}

/** @ignore The traits of an object whose kind only the run time knows, such as one that was found by its name. */
// deno-lint-ignore no-explicit-any
export type Untyped = any;

/** @ignore Any text. In a union with known names, it leaves those to be offered as completions. */
export type AnyName = string & Record<never, never>;

type IsUntyped<T> = 0 extends 1 & T ? true : false;
type PropertiesOf<T> = T extends { readonly properties: infer Declared } ? Declared : Record<never, never>;
type SignalsOf<T> = T extends { readonly signals: infer Declared } ? Declared : Record<never, never>;

/** A property of a child, however deep. */
export type ChildPath = `${string}::${string}`;

/** @ignore The names that `get` and `set` take. */
export type PropertyName<T> = IsUntyped<T> extends true ? string : keyof PropertiesOf<T> & string | "name" | ChildPath;

/** @ignore What `get` gives. */
export type PropertyValue<T, Name> = IsUntyped<T> extends true ? Untyped
  : Name extends "name" ? string
  : Name extends keyof PropertiesOf<T> ? PropertiesOf<T>[Name] extends { readonly default: infer Value } ? Value : never
  : Untyped;

/** @ignore What `set` takes. */
export type PropertyInput<T, Name> = IsUntyped<T> extends true ? unknown
  : Name extends "name" ? string
  : Name extends keyof PropertiesOf<T>
    ? PropertiesOf<T>[Name] extends { readonly input?: [infer Input] } ? Input : never
  : unknown;

/** @ignore Several properties at once. */
export type PropertyInputs<T> = IsUntyped<T> extends true ? Readonly<Record<string, unknown>>
  : { readonly [Name in PropertyName<T>]?: PropertyInput<T, Name> };

/** The arguments of the signals that objects, elements, pads and bins have by their class. */
export interface CommonSignals {
  [notify: `notify::${string}`]: [spec: PropertySpec];
  [deepNotify: `deep-notify::${string}`]: [object: MediaObject, spec: PropertySpec];
  "notify": [spec: PropertySpec];
  "deep-notify": [object: MediaObject, spec: PropertySpec];
  "linked": [peer: Pad];
  "unlinked": [peer: Pad];
  "pad-added": [pad: Pad];
  "pad-removed": [pad: Pad];
  "no-more-pads": [];
  "do-latency": [];
  "element-added": [element: Element];
  "element-removed": [element: Element];
  "deep-element-added": [bin: Element, element: Element];
  "deep-element-removed": [bin: Element, element: Element];
  "child-added": [child: MediaObject, name: string];
  "child-removed": [child: MediaObject, name: string];
}

/** @ignore The names that `on` takes. */
export type SignalName<T> = keyof CommonSignals | (IsUntyped<T> extends true ? string : keyof SignalsOf<T> & string);

/** @ignore What a signal's handlers get. */
export type SignalArguments<T, Name> = Name extends keyof CommonSignals ? CommonSignals[Name]
  : IsUntyped<T> extends true ? Untyped[]
  : Name extends keyof SignalsOf<T>
    ? SignalsOf<T>[Name] extends { readonly arguments?: infer Arguments extends unknown[] } ? Arguments : never
  : never;
