import type { ModuleName } from "../../ffi/mod.ts";
import {
  Bin,
  createElement,
  defineElement,
  type Element,
  type ElementDeclaration,
  findUriHandler,
  GhostPad,
  internal,
  makeUriElement,
  missingPlugin,
  reported,
  requireModule,
  signal,
  sometimes,
  type StateChangeReturn,
  type Transition,
} from "../core/kit.ts";
import { MediaError } from "../values/errors.ts";
import { printable } from "../values/text.ts";
import { displayName, uriScheme } from "../values/uri.ts";
import { DECODE_SIGNALS, type DecodeBin, decodebin } from "./decode_bin.ts";
import { uri } from "./uri_property.ts";

/** A source that suits a URI, and a decodebin. */
export class UriDecodeBin extends Bin {
  readonly decoder: DecodeBin = createElement(decodebin) as DecodeBin;

  constructor(name: string | undefined, declaration: ElementDeclaration) {
    super(name, declaration);
    this.add(this.decoder);
    this.decoder.on("pad-added", (pad) => this.addPad(new GhostPad(pad.name, pad)));
    this.decoder.on("pad-removed", ({ name }) => this.getPad(name) && this.removePad(this.getPad(name)!));
    this.on("deep-element-added", (_bin, element) => this.emit("element-setup", element));
    this.decoder.on("no-more-pads", () => this.emit("no-more-pads"));
    this.decoder.on("unknown-type", (...values) => this.emit("unknown-type", ...values));
  }

  protected override changeState(transition: Transition): StateChangeReturn {
    if (transition === "ready-to-paused") this.#plugSource();
    const result = super.changeState(transition);
    if (transition === "paused-to-ready" || result === "failure") {
      this.discard(...this.elements.filter((child) => child !== this.decoder));
    }
    return result;
  }

  override get [internal.modules](): readonly ModuleName[] {
    return sourceModules(this.get("uri"));
  }

  #plugSource(): void {
    const source = makeSource(this, this.get("uri"));
    this.add(source);
    source.link(this.decoder);
    this[internal.store]("source", source);
    this.emit("source-setup", source);
  }
}

/** The module that the source for `uri` needs, if any. */
export function sourceModules(uri: string | undefined): ModuleName[] {
  const module = findUriHandler(uriScheme(uri ?? "") ?? "", "Source")?.module;
  return module ? [module] : [];
}

/** If there is none for the URI, `poster` tells what is missing. */
export function makeSource(poster: Element, uri: string | undefined, name = "source"): Element {
  if (uri === undefined) throw new MediaError("not-found", `There is nothing to play: set "uri" first`);
  const source = makeUriElement(uri, "Source", name);
  const missing = missingPlugin("urisource", uriScheme(uri)!);
  if (source) {
    requireModule(poster, source[internal.declaration], missing);
    return source;
  }
  poster.postMessage(missing);
  const message = `Cannot play ${printable(displayName(uri))}: no source reads ${uriScheme(uri)}://`;
  throw new MediaError("missing-plugin", message);
}

export const SOURCE_PROPERTY = reported<Element | undefined>("element", {
  default: undefined,
  summary: "The element that reads the URI",
});
export const SOURCE_SETUP = signal<[source: Element]>("The source has been made, and has not opened yet");
export const ELEMENT_SETUP = signal<[element: Element]>("An element has been plugged, and has not started yet");

export const uridecodebin = defineElement({
  name: "uridecodebin",
  summary: "Reads and decodes a URI, and offers each stream on a pad",
  klass: "Generic/Bin/Decoder",
  pads: { "src_%u": sometimes() },
  flags: ["source"],
  properties: { uri: uri("What to decode"), source: SOURCE_PROPERTY },
  signals: { ...DECODE_SIGNALS, "source-setup": SOURCE_SETUP, "element-setup": ELEMENT_SETUP },
  class: UriDecodeBin,
});
