import { type ElementDeclaration, NativeElement, type PadDirection, reconfigureUpstream } from "../../core/kit.ts";
import { Caps } from "../../values/caps.ts";
import type { Structure } from "../../values/structure.ts";

/** A filter whose properties decide how the caps on its two sides are related. */
export abstract class Reshaper extends NativeElement {
  constructor(name: string | undefined, declaration: ElementDeclaration) {
    super(name, {
      ...declaration,
      capsAcross: (caps, toward) =>
        caps.isAny ? caps : Caps.of(...caps.structures.flatMap((each) => this.across(each, toward))),
    });
  }

  /** What can be on the side `toward` if `structure` is on the other, the likeliest first. */
  protected abstract across(structure: Structure, toward: PadDirection): Structure[];

  protected override propertyChanged(name: string, value: unknown): void {
    super.propertyChanged(name, value);
    if (this.node) reconfigureUpstream(this.srcPads[0]);
  }
}

/** `structure` with new values for some fields. Those that are `undefined` are left open. */
export function replacing(structure: Structure, fields: Record<string, unknown>): Structure {
  const known = Object.entries(fields).filter(([, value]) => value !== undefined);
  return structure.without(...Object.keys(fields)).with(Object.fromEntries(known));
}
