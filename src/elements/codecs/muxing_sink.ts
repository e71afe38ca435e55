/** What the sinks that mux into files of their own have in common. */
import { type Fields, formatFields, type NativeNode } from "../../../ffi/mod.ts";
import {
  always,
  type Answer,
  Bin,
  createElement,
  type ElementDeclaration,
  GhostPad,
  internal,
  type Pad,
  type Query,
  type SentEvent,
} from "../../core/kit.ts";
import { fakesink } from "../flow/fakes.ts";
import { Muxer } from "./muxer.ts";

/** A muxer that opens its files by itself, with the properties of the sink that holds it. */
export abstract class FileMuxer extends Muxer {
  /** The fields of `c-shim/modules/encode/container.h`. It may throw, and so fail the start. */
  protected abstract fileSettings(): Fields;

  protected get owner(): Bin {
    return this.parent!;
  }

  protected override prepareNode(node: NativeNode): void {
    super.prepareNode(node);
    node.set("settings", formatFields(this.fileSettings()));
  }

  override [internal.reconfigure](_src: Pad): void {}
}

/** @ignore A muxer from which no bytes leave, and after it a sink that prerolls and tells of the end. */
export class MuxingSink<T> extends Bin<T> {
  readonly #muxer: FileMuxer;

  /** @internal */
  constructor(name: string | undefined, declaration: ElementDeclaration, muxerClass: ElementDeclaration["class"]) {
    super(name, declaration);
    const pads = { ...declaration.pads, src: always() };
    const muxer = { name: "muxer", summary: "", klass: "Codec/Muxer", pads, class: muxerClass };
    this.#muxer = createElement({ ...muxer, node: "muxer", module: "encode" }, { name: "muxer" }) as FileMuxer;
    const sink = createElement(fakesink, { name: "sink", sync: false });
    this.add(this.#muxer, sink);
    this.#muxer.link(sink);
  }

  /** Makes a pad for one more stream. */
  override requestPad(template: string): Pad {
    const target = this.#muxer.requestPad(template);
    const pad = new GhostPad(target.name, target);
    this.addPad(pad);
    return pad;
  }

  /** Gives back a pad that was requested. */
  override releaseRequestPad(pad: Pad): void {
    const target = pad instanceof GhostPad && pad.parent === this ? pad.target : undefined;
    if (!target) return super.releaseRequestPad(pad);
    this.removePad(pad);
    this.#muxer.releaseRequestPad(target);
  }

  /** @internal */
  override [internal.answer](query: Query): Answer {
    return query.type === "position" ? this.#muxer[internal.answer](query) : super[internal.answer](query);
  }

  /** @internal */
  override [internal.takeEvent](event: SentEvent): boolean {
    const isMetadata = event.type === "tag" || event.type === "toc";
    return isMetadata ? this.#muxer[internal.takeEvent](event) : super[internal.takeEvent](event);
  }
}
