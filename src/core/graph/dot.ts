/** A pipeline as a Graphviz graph. */
import { printable } from "../../values/text.ts";
import { Bin } from "./bin.ts";
import type { Element } from "./element.ts";
import { GhostPad } from "./ghost_pad.ts";
import * as internal from "../internal.ts";
import { brief } from "./negotiation.ts";
import type { MediaObject } from "../object/object.ts";
import type { Pad } from "./pad.ts";

/** Names and values may come from media, and must stay text. */
function label(...lines: string[]): string {
  return `label="${lines.map((line) => printable(line).replace(/["\\]/g, "\\$&")).join("\\n")}"`;
}

/** The properties that have been set to something other than their default, without secrets. */
function settings(element: Element): string[] {
  return element.listProperties().flatMap(({ name, writable, default: usual }) => {
    const value = writable && name !== "name" ? element[internal.stored](name) : usual;
    if (`${value}` === `${usual}` || /user-pw|password|extra-headers/.test(name)) return [];
    return `${name}=${`${value}`.replace(/(:\/\/[^/:@]*):[^/]*@/, "$1@").slice(0, 80)}`;
  });
}

export function toDot(root: Bin): string {
  const ids = new Map<MediaObject, string>();
  const id = (object: MediaObject) => ids.get(object) ?? ids.set(object, `n${ids.size}`).get(object)!;
  const lines: string[] = [];
  const edges: string[] = [];

  const addEdges = (pad: Pad) => {
    if (pad.direction === "src" && pad.peer) {
      edges.push(`${id(pad)} -> ${id(pad.peer)} [${label(...pad.caps ? brief(pad.caps).split(", ") : [])}];`);
    }
    if (!(pad instanceof GhostPad) || !pad.target) return;
    const [from, to] = pad.direction === "sink" ? [pad, pad.target] : [pad.target, pad];
    edges.push(`${id(from)} -> ${id(to)} [style=dashed];`);
  };
  const addElement = (element: Element, indent: string) => {
    lines.push(`${indent}subgraph cluster_${id(element)} {`);
    lines.push(`${indent}  ${label(element.name, `${element.factoryName}, ${element.state}`, ...settings(element))};`);
    // Graphviz leaves out a cluster that has no node.
    if (element.pads.length === 0) lines.push(`${indent}  ${id(element)} [shape=point, style=invis];`);
    for (const pad of element.pads) {
      lines.push(`${indent}  ${id(pad)} [${label(pad.name)}${pad instanceof GhostPad ? ", style=dashed" : ""}];`);
      addEdges(pad);
    }
    for (const child of element instanceof Bin ? element.elements : []) addElement(child, `${indent}  `);
    lines.push(`${indent}}`);
  };

  addElement(root, "  ");
  const style = ["rankdir=LR;", "graph [style=rounded, fontsize=11];", "node [shape=box];", "edge [fontsize=9];"];
  const indented = (list: string[]) => list.map((line) => `  ${line}`);
  return ["digraph pipeline {", ...indented(style), ...lines, ...indented(edges), "}", ""].join("\n");
}
