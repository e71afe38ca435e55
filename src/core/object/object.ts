import { MediaError } from "../../values/errors.ts";
import { didYouMean } from "../../values/suggest.ts";
import { printable } from "../../values/text.ts";
import { CHILD_PROXY_SIGNALS, descend, isChildProxy } from "./child_proxy.ts";
import type { ControlBinding, ControlSource } from "./control.ts";
import * as internal from "../internal.ts";
import { type Properties, type Property, type PropertySpec, refuse, string, toSpec } from "./property.ts";
import { Handlers, type Signals, type Subscription } from "./signals.ts";
import type {
  PropertyInput,
  PropertyInputs,
  PropertyName,
  PropertyValue,
  SignalArguments,
  SignalName,
  Traits,
  Untyped,
} from "./traits.ts";

const NAME: Property<unknown, unknown> = {
  ...string({ summary: "The object's name, which is unique within its parent", option: false }),
  check: (input) => typeof input === "string" && input !== "" ? input : refuse("text that is not empty"),
};

interface Assignment {
  readonly target: MediaObject;
  readonly name: string;
  readonly value: unknown;
}

/** Anything that has a name, properties and signals. `T` types those by the object's declaration. */
export class MediaObject<T = Untyped> {
  readonly #properties: Properties;
  readonly #signals: Traits["signals"];
  readonly #values = new Map<string, unknown>();
  readonly #handlers = new Handlers();
  readonly #controls = new Map<string, ControlBinding>();
  #parent: MediaObject | undefined;

  /** For subclasses: `traits` declares their properties and signals. */
  constructor(name: string, traits: Traits = {}) {
    this.#properties = { name: NAME, ...traits.properties };
    this.#signals = isChildProxy(this) ? { ...CHILD_PROXY_SIGNALS, ...traits.signals } : traits.signals;
    if (typeof name !== "string" || name === "") {
      throw new MediaError("invalid-argument", `A name must be text that is not empty, not ${show(name)}`);
    }
    this.#values.set("name", name);
  }

  /** Unique within its parent. */
  get name(): string {
    return this.#values.get("name") as string;
  }

  /** The bin that holds an element, or the element that holds a pad. */
  get parent(): MediaObject | undefined {
    return this.#parent;
  }

  /** A property's value. On a child proxy, the name may be a path: "child::grandchild::property". */
  get<Name extends PropertyName<T>>(property: Name): PropertyValue<T, Name> {
    const { target, name } = this.#resolve(property);
    return target.readProperty(name) as PropertyValue<T, Name>;
  }

  /** Sets a property, or throws an error that says what it takes. */
  set<Name extends PropertyName<T>>(property: Name, value: PropertyInput<T, Name>): void;
  /** Sets all of these properties, or none. */
  set(properties: PropertyInputs<T>): void;
  set(first: unknown, value?: unknown): void {
    const inputs = typeof first === "object" && first !== null ? Object.entries(first) : [[first, value]];
    const assignments = inputs.map(([path, input]): Assignment => {
      const { target, name } = this.#resolve(path);
      return { target, name, value: target.#check(name, input) };
    });
    for (const { target, name, value } of assignments) {
      target.#values.set(name, value);
      target.propertyChanged(name, value);
    }
    for (const { target, name } of assignments) target.notify(name);
  }

  /** What `get` and `set` take, apart from children's properties. */
  listProperties(): readonly PropertySpec[] {
    return Object.entries(this.#properties).map(([name, property]) => toSpec(name, property));
  }

  /** Listens to a signal. Every object has "notify::<property>" and "deep-notify". */
  on<Name extends SignalName<T>>(
    signal: Name,
    handler: (...values: SignalArguments<T, Name>) => unknown,
  ): Subscription {
    const [base, detail] = String(signal).split("::");
    const known = ["notify", "deep-notify", ...Object.keys(this.#signals ?? {})];
    if (!known.includes(base) || (detail !== undefined && !base.endsWith("notify"))) {
      const message = `No signal "${printable(String(signal))}" on ${this}${didYouMean(base, known)}`;
      throw new MediaError("no-such-signal", message, { source: this });
    }
    const name = base === "notify" && detail !== undefined ? `notify::${this.#resolve(detail).name}` : signal;
    const subscription = this.#handlers.add(name, handler as (...values: never[]) => unknown);
    this.handlerAdded(name);
    return subscription;
  }

  /** Drives a controllable property from stream time; `undefined` lets go of it. */
  control(property: PropertyName<T>, source: ControlSource | undefined, options: { absolute?: boolean } = {}): void {
    const { target, name } = this.#resolve(property);
    const refusal = !target.#properties[name].controllable
      ? "it is not controllable"
      : source !== undefined && typeof source?.valueAt !== "function" && "a control source must have valueAt()";
    if (refusal) {
      throw new MediaError("invalid-argument", `Cannot control "${name}" of ${target}: ${refusal}`, { source: target });
    }
    if (source) {
      target.#controls.set(name, { source, absolute: options.absolute === true });
    } else if (target.#controls.has(name)) {
      // It keeps the value that it has reached.
      target.#values.set(name, target.readProperty(name));
      target.#controls.delete(name);
    }
    target.controlChanged(name);
  }

  /** Its name, as errors give it. */
  toString(): string {
    return printable(this.name);
  }

  /** For subclasses: the value that `get` gives. By default, the one last set. */
  protected readProperty(name: string): unknown {
    return this[internal.stored](name);
  }

  /** For subclasses: throws to refuse a value that has passed the property's own check. Nothing is set yet. */
  protected checkProperty(name: string, _value: unknown): void {
    if (name === "name" && this.#parent) throw new MediaError("wrong-state", `it is in ${this.#parent}`);
  }

  /** For subclasses: acts on a property's new value. */
  protected propertyChanged(_name: string, _value: unknown): void {}

  /** For subclasses: hears of a new handler, so that a costly signal can wait until it has one. */
  protected handlerAdded(_signal: string): void {}

  /** For subclasses: whether emitting a signal would reach anyone. */
  protected hasHandlers(signal: string): boolean {
    return this.#handlers.has(signal);
  }

  /** For subclasses: calls a signal's handlers, and gives the last result that is not `undefined`. */
  protected emit(signal: string, ...values: unknown[]): unknown {
    return this.#handlers.call([signal], values);
  }

  /** For subclasses: tells of a change in a property's value, here and in every ancestor. */
  protected notify(name: string): void {
    const spec = toSpec(name, this.#properties[name]);
    this.#handlers.call(["notify", `notify::${name}`], [spec]);
    for (let ancestor = this.#parent; ancestor; ancestor = ancestor.#parent) {
      ancestor.#handlers.call(["deep-notify", `deep-notify::${name}`], [this, spec]);
    }
  }

  /** @internal */
  get [internal.properties](): Properties {
    return this.#properties;
  }

  /** @internal */
  get [internal.signals](): Signals {
    return this.#signals ?? {};
  }

  /** @internal */
  protected controlChanged(_name: string): void {}

  /** @internal */
  get [internal.controls](): ReadonlyMap<string, ControlBinding> {
    return this.#controls;
  }

  /** @internal The value last set, whatever a node has made of it since. */
  [internal.stored](name: string): unknown {
    return this.#values.has(name) ? this.#values.get(name) : this.#properties[name].default;
  }

  /** @internal Sets a property that the object itself changes. */
  [internal.store](name: string, value: unknown): void {
    if (this.#values.has(name) && this.#values.get(name) === value) return;
    this.#values.set(name, value);
    this.notify(name);
  }

  /** @internal */
  [internal.emit](signal: string, ...values: unknown[]): void {
    this.emit(signal, ...values);
  }

  /** @internal */
  [internal.setParent](parent: MediaObject | undefined): void {
    this.#parent = parent;
  }

  #resolve(path: unknown): { target: MediaObject; name: string } {
    const children = String(path).split("::");
    const name = children.pop()!.replaceAll("_", "-");
    const target = descend(this, children);
    if (!target) {
      const message = `No child "${printable(children.join("::"))}" in ${this}`;
      throw new MediaError("no-such-property", message, { source: this });
    }
    if (Object.hasOwn(target.#properties, name)) return { target, name };
    const hint = didYouMean(name, Object.keys(target.#properties));
    throw new MediaError("no-such-property", `No property "${printable(name)}" on ${target}${hint}`, {
      source: target,
    });
  }

  #check(name: string, input: unknown): unknown {
    const property = this.#properties[name];
    try {
      if (property.readOnly) throw new MediaError("read-only", "it can only be read");
      const value = property.check(input);
      this.checkProperty(name, value);
      return value;
    } catch (error) {
      const code = error instanceof MediaError ? error.code : "invalid-argument";
      const message = `Cannot set "${name}" of ${this} to ${show(input)}: ${(error as Error).message}`;
      throw new MediaError(code, message, { source: this });
    }
  }
}

/** A value as an error quotes it, without the password of a URL. */
function show(value: unknown): string {
  const text = typeof value === "string"
    ? JSON.stringify(value)
    : typeof value === "object" && value && !("toString" in value)
    ? "an object"
    : `${String(value)}${typeof value === "bigint" ? "n" : ""}`;
  return printable(text.replace(/(:\/\/[^/:@]*):[^/]*@/, "$1@"));
}

declare module "../../values/errors.ts" {
  interface ErrorSource extends MediaObject {}
}
