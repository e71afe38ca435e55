/** Makes what a launch line describes: first every element, then the links, then the properties of children. */
import { cwd } from "../../ffi/mod.ts";
import { ElementFactory } from "../catalog/element_factory.ts";
import { Bin, Element, GhostPad, makeElement, makeUriElement, type Pad, Pipeline } from "../core/kit.ts";
import type { Caps } from "../values/caps.ts";
import { MediaError } from "../values/errors.ts";
import { didYouMean } from "../values/suggest.ts";
import { printable } from "../values/text.ts";
import { displayName, toUri, uriScheme } from "../values/uri.ts";
import { noteAbsences } from "./absences.ts";
import { assign, assignToChild } from "./assignments.ts";
import { connect, type Connection } from "./links.ts";
import {
  type Assignment,
  type BinNode,
  type Chain,
  type ChainNode,
  type Link,
  MAX_BIN_DEPTH,
  parseChains,
  type Text,
  textToCaps,
  textToString,
  type UriNode,
  type ValueNode,
} from "./syntax.ts";

/** An element, or the name of one that may not have been made yet. */
type End = Element | string;

/** Where links enter and leave a part of the line. For a bin, these are its first and last elements. */
interface Ends {
  readonly first: End;
  readonly last: End;
}

type PlannedLink = Omit<Connection, "upstream" | "downstream"> & { readonly upstream: End; readonly downstream: End };

export function buildPipeline(line: Text): Pipeline {
  return undoingOnFailure(line, (borrowed) => {
    const builder = new Builder(line, borrowed, 0);
    return builder.finish(builder.sole instanceof Pipeline ? builder.sole : new Pipeline());
  });
}

export function buildBin(line: Text): Bin {
  return undoingOnFailure(line, (borrowed) => new Builder(line, borrowed, 0).finishAsBin());
}

/** Takes the caller's own elements back out of a graph that could not be built. */
function undoingOnFailure<Built>(line: Text, build: (borrowed: Element[]) => Built): Built {
  const borrowed: Element[] = [];
  try {
    return build(borrowed);
  } catch (error) {
    for (const element of borrowed) element.parent?.remove(element);
    noteAbsences(error, line);
    throw error;
  }
}

class Builder {
  readonly #borrowed: Element[];
  readonly #outermost: Element[] = [];
  readonly #names: string[] = [];
  /** The bins that the line fills, as opposed to elements that happen to be bins. */
  readonly #bins = new Set<Element>();
  readonly #links: PlannedLink[] = [];
  /** By name, so that a line of many bins is not searched for each link. */
  #named: Map<string, Element> | undefined;
  readonly #childAssignments: [Element, Assignment][] = [];
  /** Pads that are free now, but that a delayed link will need. */
  readonly #reserved = new Set<Pad>();
  #depth: number;

  constructor(line: Text, borrowed: Element[], depth: number) {
    this.#borrowed = borrowed;
    this.#depth = depth;
    this.#makeChains(parseChains(line), this.#outermost);
  }

  /** The line's one outermost element, if it has only one. */
  get sole(): Element | undefined {
    return this.#outermost.length === 1 ? this.#outermost[0] : undefined;
  }

  /** Puts the elements into `root`, unless that is the sole one itself, and links them. */
  finish<Root extends Element>(root: Root): Root {
    if (root !== this.sole && root instanceof Bin) root.add(...this.#outermost);
    for (const link of this.#links) {
      const [upstream, downstream] = [link.upstream, link.downstream].map((end) => this.#resolve(end, root));
      const waiting = connect({ ...link, upstream, downstream });
      const free = waiting?.sinkPads.filter((pad) => !pad.isLinked && !this.#reserved.has(pad)) ?? [];
      const pad = free.find(({ name }) => name === link.pads.sink) ?? free[0];
      if (pad) this.#reserved.add(pad);
    }
    // Linking is what makes a mixer's pads.
    for (const [element, assignment] of this.#childAssignments) assignToChild(element, assignment, this.#makeValue);
    return root;
  }

  finishAsBin(): Bin {
    const bin = this.finish(new Bin());
    this.#ghostFreePads(bin);
    return bin;
  }

  #makeChains(chains: readonly Chain[], siblings: Element[]): Ends {
    if (++this.#depth > MAX_BIN_DEPTH + 1) {
      throw new MediaError("limit", `Cannot build the launch line: bins are nested more than ${MAX_BIN_DEPTH} deep`);
    }
    const ends = chains.flatMap(({ nodes, links }) => {
      const made = nodes.map((node, index) => this.#makeNode(node, index === 0 ? "Source" : "Sink", siblings));
      links.forEach(({ all, filter, column }, index) => {
        const caps = filter && readFilter(filter);
        for (const pads of pairPads(nodes[index].srcPads, nodes[index + 1].sinkPads, column)) {
          this.#links.push({ upstream: made[index].last, downstream: made[index + 1].first, pads, caps, all });
        }
      });
      return made;
    });
    this.#depth--;
    return { first: ends[0].first, last: ends.at(-1)!.last };
  }

  #makeNode(node: ChainNode, role: "Source" | "Sink", siblings: Element[]): Ends {
    if (node.kind === "reference") return { first: node.name, last: node.name };
    const properties = node.kind === "uri" ? [] : node.properties;
    const element = "factory" in node ? makeElement(node.factory) : this.#fromValue(node, role);
    for (const assignment of properties) {
      if (assignment.path.length > 1) this.#childAssignments.push([element, assignment]);
      else assign(element, assignment.path[0], assignment.value, this.#makeValue);
    }
    siblings.push(element);
    this.#names.push(element.name);
    return node.kind === "bin" ? this.#fill(element, node) : { first: element, last: element };
  }

  #fill(bin: Element, node: BinNode): Ends {
    if (!(bin instanceof Bin)) {
      throw new MediaError("invalid-argument", `Cannot put elements into "${node.factory}": it is not a bin`);
    }
    const children: Element[] = [];
    const ends = this.#makeChains(node.chains, children);
    bin.add(...children);
    this.#bins.add(bin);
    return ends;
  }

  #fromValue(node: UriNode | ValueNode, role: "Source" | "Sink"): Element {
    const value = node.kind === "uri" ? textToString(node.uri) : node.value;
    if (value instanceof Element) {
      if (!value.parent) this.#borrowed.push(value);
      return value;
    }
    if (value instanceof ElementFactory) return value.create();
    if (typeof value === "string" && uriScheme(value) === undefined) return makeElement(value);
    if (typeof value !== "string" && !(value instanceof URL)) {
      const why = `the value at column ${node.column} must be an element, a factory's name or a URL`;
      throw new MediaError("invalid-argument", `Cannot build the launch line: ${why}`);
    }
    const uri = toUri(value, cwd);
    const element = makeUriElement(uri, role);
    if (element) return element;
    const lack = `no element ${role === "Source" ? "reads" : "writes"} ${uriScheme(uri)}://`;
    throw new MediaError("no-such-element", `Cannot open ${displayName(uri)}: ${lack}`);
  }

  /** The element or bin that a property's value describes. */
  readonly #makeValue = (description: Text): Element => {
    const builder = new Builder(description, this.#borrowed, this.#depth);
    const { sole } = builder;
    return sole && !builder.#bins.has(sole) ? builder.finish(sole) : builder.finishAsBin();
  };

  #resolve(end: End, root: Element): Element {
    if (typeof end !== "string") return end;
    this.#named ??= indexByName(root, new Map());
    // A link may have added an element since.
    const found = this.#named.get(end) ?? (root instanceof Bin ? root.getByName(end) : undefined) ??
      (root.name === end ? root : undefined);
    if (found) return found;
    const hint = didYouMean(end, this.#names) || `: give one name=${printable(end)}`;
    throw new MediaError("no-such-element", `No element of the launch line is named "${printable(end)}"${hint}`);
  }

  #ghostFreePads(bin: Bin): void {
    for (const element of bin.elements) {
      if (this.#bins.has(element)) this.#ghostFreePads(element as Bin);
      for (const pad of element.pads) {
        if (pad.isLinked || this.#reserved.has(pad)) continue;
        let name: string = pad.direction;
        for (let count = 1; bin.getPad(name); count++) name = `${pad.direction}_${count}`;
        bin.addPad(new GhostPad(name, pad));
      }
    }
  }
}

/** Where a name is used twice, it keeps the element that `getByName` finds. */
function indexByName(bin: Element, index: Map<string, Element>): Map<string, Element> {
  const children = bin instanceof Bin ? bin.elements : [];
  for (const child of children) if (!index.has(child.name)) index.set(child.name, child);
  for (const child of children) indexByName(child, index);
  return index;
}

/** `a.x,y ! b.z,w` is two links. A side that names no pads takes whichever fit. */
function pairPads(src: readonly string[], sink: readonly string[], column: number): Connection["pads"][] {
  if (src.length > 0 && sink.length > 0 && src.length !== sink.length) {
    const why = `a link names ${src.length} pads on one side and ${sink.length} on the other`;
    throw new MediaError("syntax", `Cannot parse the launch line: ${why} (column ${column})`);
  }
  return Array.from({ length: Math.max(src.length, sink.length, 1) }, (_, i) => ({ src: src[i], sink: sink[i] }));
}

/** A syntax error in caps counts its column from their start, so it is moved to that of the line. */
function readFilter({ caps, column }: NonNullable<Link["filter"]>): Caps {
  try {
    return textToCaps(caps);
  } catch (error) {
    if (!(error instanceof MediaError) || caps.some((part) => typeof part !== "string")) throw error;
    const message = error.message.replace(/\(column (\d+)/, (_, inCaps) => `(column ${column - 1 + Number(inCaps)}`);
    throw new MediaError(error.code, message);
  }
}
