import { Bin, type Element, GhostPad, internal } from "../core/kit.ts";

/** Elements in a row, with a ghost pad at each open end. One that ends in a sink has no "src". */
export class Stage extends Bin {
  constructor(name: string, elements: readonly Element[]) {
    super(name);
    this.add(...elements);
    try {
      elements[0].link(...elements.slice(1));
    } catch (error) {
      this.empty();
      throw error;
    }
    const [[sink], [src]] = [elements[0].sinkPads, elements.at(-1)!.srcPads];
    if (sink) this.addPad(new GhostPad("sink", sink));
    if (src && !src.isLinked) this.addPad(new GhostPad("src", src));
  }

  /** Lets go of its elements, so that the application's own can be used again. */
  empty(): void {
    this.remove(...this.elements);
  }
}

/** The outermost elements that have a property, of `element` and those inside it. */
export function withProperty(element: Element | undefined, property: string): Element[] {
  if (element && property in element[internal.properties]) return [element];
  return element instanceof Bin ? element.elements.flatMap((child) => withProperty(child, property)) : [];
}
