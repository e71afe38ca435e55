import { MediaError } from "../../values/errors.ts";
import * as internal from "../internal.ts";
import { closesCircle } from "./negotiation.ts";
import { Pad } from "./pad.ts";
import type { PadDirection } from "./pad_template.ts";
import { installProbes } from "./probes.ts";

/** A bin's pad that stands for a pad of one of its children. Data goes straight to that pad, at no cost. */
export class GhostPad extends Pad {
  #target: Pad | undefined;

  /** Given a direction in place of a target, it has none for now. */
  constructor(name: string, target: Pad | PadDirection) {
    if (!(target instanceof Pad) && target !== "src" && target !== "sink") {
      throw new MediaError("invalid-argument", `The ghost pad "${name}" needs a pad as its target, not ${target}`);
    }
    super(name, target instanceof Pad ? target.direction : target);
    if (target instanceof Pad) this.target = target;
  }

  /** The pad that it stands for. It can be changed while data flows. */
  get target(): Pad | undefined {
    return this.#target;
  }

  set target(target: Pad | undefined) {
    const former = this.#target;
    if (target === former) return;
    const refusal = target === undefined ? undefined : this.#refusalOf(target);
    if (refusal) throw new MediaError("not-linked", `Cannot make ${target} the target of ${this}: ${refusal}`);

    former?.[internal.setGhost](undefined);
    this.#target = target;
    target?.[internal.setGhost](this);
    former?.[internal.rewire]();
    installProbes(former?.[internal.inner]);
    installProbes(target?.[internal.inner], false);
    this[internal.setCaps](target?.caps);
    this[internal.rewire]();
  }

  /** @internal */
  override get [internal.inner](): Pad | undefined {
    return this.#target?.[internal.inner];
  }

  #refusalOf(target: Pad): string | undefined {
    if (!(target instanceof Pad)) return "it is not a pad";
    if (target.direction !== this.direction) return `it is not a ${this.direction} pad`;
    if (target.isLinked) return "it is linked already";
    if (this.parent && target.parent?.parent !== this.parent) return `its element is not a child of ${this.parent}`;
    for (let pad: Pad | undefined = target; pad instanceof GhostPad; pad = pad.target) {
      if (pad === this) return "it would stand for itself";
    }
    const [inside, outside] = [target[internal.inner], this[internal.farPeer]];
    const isCircle = this.direction === "src" ? closesCircle(inside, outside) : closesCircle(outside, inside);
    if (isCircle) return "the data would go round in a circle";
  }
}

/** Parts a pad from its peer, and from the ghost pad whose target it is. */
export function isolate(pad: Pad): void {
  pad.unlink();
  const ghost = pad[internal.ghost];
  if (ghost instanceof GhostPad) ghost.target = undefined;
}
