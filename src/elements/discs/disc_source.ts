/** What the sources of CDs and of DVDs share: a numbered part of a disc, and a URI that names it. */
import {
  type Answer,
  internal,
  type Pad,
  type Property,
  type Query,
  refuse,
  SourceElement,
  string,
} from "../../core/kit.ts";
import { uriToPath } from "../../values/uri.ts";

/** `scheme://`, then a number, or the absolute path of a device, or both with a "#" between them. */
const DISC_URI = /^(?<scheme>[a-z]+):\/\/(?:(?<path>\/[^\0]*?)(?:#(?=\d)|$))?(?:(?<number>\d{1,9})\/?)?$/i;

/** The "uri" property, which stands for "device" and for the number of a `part`. */
export function discUri(scheme: string, part: string): Property<string | undefined, string> {
  return {
    ...string({ fixedWhileRunning: true, option: false, summary: `${scheme}://N or ${scheme}://DEVICE#N` }),
    default: `${scheme}://1`,
    input: undefined,
    check(input) {
      const isValid = typeof input === "string" && DISC_URI.exec(input)?.groups?.scheme.toLowerCase() === scheme;
      return isValid ? input : refuse(`${scheme}:// and the number of a ${part}, as in ${scheme}://1`);
    },
  };
}

/** Its node opens the disc on its own thread, and knows the duration from then on. */
export abstract class DiscSource extends SourceElement {
  /** The property that holds the number. */
  protected abstract get part(): "track" | "title";

  /** A figure that the node has once the disc is open. */
  protected figure(name: string): bigint | undefined {
    const value = BigInt(this.node?.get(name) ?? -1);
    return value < 0n ? undefined : value;
  }

  protected override propertyChanged(name: string, value: unknown): void {
    if (name !== "uri") return super.propertyChanged(name, value);
    const { path, number = 1 } = DISC_URI.exec(value as string)!.groups!;
    this.set({ [this.part]: Number(number), ...path && { device: uriToPath(`file://${path}`) } });
  }

  protected override readProperty(name: string): unknown {
    if (name !== "uri") return super.readProperty(name);
    return `${this[internal.declaration].schemes![0]}://${this.get(this.part)}`;
  }

  override [internal.answer](query: Query, via?: Pad): Answer {
    if (query.type === "uri") return this.get("uri");
    if (query.type === "duration" && query.format === "time") return this.figure("duration");
    return super[internal.answer](query, via);
  }
}
