import "./builtins.ts";
import type { Bin } from "../core/bin.ts";
import type { ElementDeclaration } from "../core/declaration.ts";
import type { Element } from "../core/element.ts";
import type { Pipeline } from "../core/pipeline.ts";
import { allElementNames, createElement, findDeclaration, makeElement } from "../core/registry.ts";
import type { AnyName, PropertyInputs, Untyped } from "../core/traits.ts";
import type { AppSink, AppSrc } from "../elements/flow/mod.ts";
import type { PlayBin } from "../playback/play_bin.ts";
import { MediaError } from "../values/errors.ts";
import type { Builtins } from "./builtins.ts";

/** The properties and signals of a factory's elements, where its name is known at compile time. */
export type TraitsOf<Name extends string> = Name extends keyof Builtins ? Builtins[Name] : Untyped;

/** What a factory makes. */
export type ElementOf<Name extends string> = Name extends "playbin" ? PlayBin
  : Name extends "appsink" ? AppSink
  : Name extends "appsrc" ? AppSrc
  : Name extends "pipeline" ? Pipeline<TraitsOf<Name>>
  : Name extends "bin" | "decodebin" | "uridecodebin" | "playsink" | `auto${string}sink` ? Bin<TraitsOf<Name>>
  : Element<TraitsOf<Name>>;

function toProperties(nameOrProperties: unknown): Record<string, unknown> {
  if (typeof nameOrProperties === "string") return { name: nameOrProperties };
  if (nameOrProperties === undefined || typeof nameOrProperties === "object") return { ...nameOrProperties };
  throw new MediaError("invalid-argument", `An element takes a name or its properties, not ${typeof nameOrProperties}`);
}

/** Makes elements of one kind. */
export class ElementFactory {
  readonly #declaration: ElementDeclaration;

  private constructor(declaration: ElementDeclaration) {
    this.#declaration = declaration;
  }

  /** Makes an element. Wrong properties and values fail at compile time, and throw at run time. */
  static make<Name extends keyof Builtins | AnyName>(
    factory: Name,
    nameOrProperties?: string | PropertyInputs<TraitsOf<Name>>,
  ): ElementOf<Name> {
    return makeElement(factory, toProperties(nameOrProperties)) as ElementOf<Name>;
  }

  /** The factory of this name, if there is one. */
  static find(factory: string): ElementFactory | undefined {
    const declaration = findDeclaration(factory);
    return declaration && new ElementFactory(declaration);
  }

  /** Every factory, in the order of their names. */
  static list(): readonly ElementFactory[] {
    return allElementNames().flatMap((name) => ElementFactory.find(name) ?? []);
  }

  /** What `make` and launch lines call it. */
  get name(): string {
    return this.#declaration.name;
  }

  /** What its elements do, in one line. */
  get description(): string {
    return this.#declaration.summary;
  }

  /** Makes one of its elements. */
  create(nameOrProperties?: string | Record<string, unknown>): Element {
    return createElement(this.#declaration, toProperties(nameOrProperties));
  }
}
