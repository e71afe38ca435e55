/** Checks an application's definition of an element, and turns it into a declaration like those of the built-in ones. */
import {
  always,
  Bin,
  CHILD_PROXY_SIGNALS,
  classDeclarations,
  Element,
  type ElementDeclaration,
  findDeclaration,
  IS_LIVE,
  isChildProxy,
  NUM_BUFFERS,
  Pipeline,
  type Properties,
  sameCaps,
  signal,
  sinkProperties,
  string,
} from "../core/kit.ts";
import { AppSink, AppSrc } from "../elements/flow/mod.ts";
import type { ClassDefinition } from "../elements/flow/own_definitions.ts";
import { type Functions, type OwnDeclaration, OwnFilter, OwnSink, OwnSource } from "../elements/flow/own_elements.ts";
import { defineProperties, type PropertyDefinitions } from "../elements/flow/own_properties.ts";
import { Caps } from "../values/caps.ts";
import { MediaError } from "../values/errors.ts";
import { didYouMean } from "../values/suggest.ts";
import { printable } from "../values/text.ts";

type Definition = ClassDefinition<PropertyDefinitions, Element> & Functions & {
  caps?: Caps | string;
  schemes?: readonly string[];
};
type Particulars = Omit<ElementDeclaration, "name" | "summary">;

/** What each kind may say, beside its name, description and properties. */
const KEYS = {
  source: ["caps", "schemes"],
  filter: ["caps", "start", "stop"],
  sink: ["caps", "start", "stop"],
  class: ["signals"],
};
/** Above every built-in source, so that an application can take a scheme over. */
const OWN_RANK = 1024;

function source({ caps = Caps.ANY, schemes }: Definition): Particulars {
  const isScheme = (scheme: unknown) => typeof scheme === "string" && /^[a-z][a-z\d+.-]*$/.test(scheme);
  if (schemes !== undefined && !(Array.isArray(schemes) && schemes.every(isScheme))) {
    throw new TypeError(`its schemes must be a list of names in lower case, such as ["tone"]`);
  }
  const uri: Properties = schemes
    ? { uri: string({ option: false, fixedWhileRunning: true, summary: "What to read" }) }
    : {};
  return {
    klass: "Source",
    rank: schemes && OWN_RANK,
    schemes: schemes && [...schemes],
    pads: { src: always(Caps.from(caps)) },
    properties: { "num-buffers": NUM_BUFFERS, "is-live": IS_LIVE, ...uri },
    options: { "max-bytes": 200_000, "max-buffers": 16 },
    class: OwnSource,
    node: "app-source",
  };
}

function filter({ caps = Caps.ANY }: Definition): Particulars {
  const pad = always(Caps.from(caps));
  return {
    klass: "Filter",
    pads: { sink: pad, src: pad },
    capsAcross: sameCaps,
    class: OwnFilter,
    node: "script-filter",
    module: "routing",
  };
}

function sink({ caps = Caps.ANY }: Definition): Particulars {
  return {
    klass: "Sink",
    pads: { sink: always(Caps.from(caps)) },
    properties: sinkProperties(),
    options: { reports: true, "num-buffers": -1 },
    class: OwnSink,
    node: "fake-sink",
  };
}

function subclass({ class: Made, signals = {} }: Definition): Particulars {
  const made: unknown = Made.prototype;
  if (!(made instanceof Element) || [Pipeline, AppSink, AppSrc].some((base) => made instanceof base || Made === base)) {
    throw new TypeError("its class must extend Bin or Element");
  }
  if (made === Bin.prototype) throw new TypeError("its class must extend Bin, not be it");
  const earlier = classDeclarations.get(Made);
  if (earlier) throw new TypeError(`its class is registered already, as "${earlier.name}"`);
  return {
    klass: made instanceof Bin ? "Generic/Bin" : "Generic",
    signals: {
      ...isChildProxy(made) && CHILD_PROXY_SIGNALS,
      ...Object.fromEntries(Object.entries(signals).map(([name, summary]) => [name, signal(summary)])),
    },
    class: Made,
  };
}

function kindOf(definition: Definition): keyof typeof KEYS {
  const kinds = (Object.keys(KEYS) as (keyof typeof KEYS)[]).filter((kind) => definition[kind] !== undefined);
  if (kinds.length !== 1) throw new TypeError("it needs exactly one of source, filter, sink and class");
  const known = ["name", "description", "properties", kinds[0], ...KEYS[kinds[0]]];
  const unknown = Object.keys(definition).find((key) => !known.includes(key));
  if (unknown) throw new TypeError(`a ${kinds[0]} has no "${unknown}"${didYouMean(unknown, known)}`);
  for (const key of [kinds[0], "start", "stop"] as const) {
    const given: unknown = definition[key];
    if (given !== undefined && typeof given !== "function") throw new TypeError(`its ${key} must be a function`);
  }
  return kinds[0];
}

function declare(definition: Definition): OwnDeclaration {
  const { name, description = "" } = definition;
  if (typeof name !== "string" || !/^[a-z][\w-]*$/i.test(name)) {
    throw new TypeError("its name must be a letter, and then letters, digits, - or _");
  }
  if (findDeclaration(name)) throw new TypeError("the name is taken");
  const kind = kindOf(definition);
  const particulars = { source, filter, sink, class: subclass }[kind](definition);
  const own = defineProperties(definition.properties ?? {});
  const taken = Object.keys(own).find((property) => Object.hasOwn(particulars.properties ?? {}, property));
  if (taken) throw new TypeError(`every ${kind} has the property "${taken}" already`);
  const properties = { ...particulars.properties, ...own };
  const declaration = { ...particulars, name, summary: String(description), properties, functions: definition };
  if (kind === "class") classDeclarations.set(definition.class, declaration);
  return declaration;
}

export function toDeclaration(definition: unknown): ElementDeclaration {
  const given = (definition ?? {}) as Definition;
  try {
    return declare(given);
  } catch (error) {
    const message = `Cannot register "${printable(String(given.name))}": ${(error as Error).message}`;
    throw new MediaError(error instanceof MediaError ? error.code : "invalid-argument", message);
  }
}
