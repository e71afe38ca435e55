/** Reaching the properties of an object's children by paths such as "outer::inner::volume". */
import type { MediaObject } from "./object.ts";
import type { PropertySpec } from "./property.ts";
import { signal, type Signals } from "./signals.ts";

/** Bins, mixers (their pads) and polyphonic sources (their voices). Signals: "child-added", "child-removed". */
export interface ChildProxy {
  /** How many children there are. */
  getChildrenCount(): number;
  /** The child at this place, from 0. */
  getChildByIndex(index: number): MediaObject | undefined;
  /** The direct child of this name. */
  getChildByName(name: string): MediaObject | undefined;
  /** The descendant at a path of names, such as "outer::inner". */
  getChildByNameRecurse(path: string): MediaObject | undefined;
  /** The object and the property that a path, such as "outer::inner::volume", leads to. */
  lookup(path: string): { target: MediaObject; spec: PropertySpec } | undefined;
}

export const CHILD_PROXY_SIGNALS: Signals = {
  "child-added": signal("A child was added"),
  "child-removed": signal("A child was removed"),
};

export function isChildProxy<T extends object>(object: T): object is T & ChildProxy {
  return typeof (object as Partial<ChildProxy>).getChildByName === "function";
}

/** Follows `names` down from `root`, each step by that object's own look-up. */
export function descend(root: MediaObject, names: readonly string[]): MediaObject | undefined {
  let object: MediaObject | undefined = root;
  for (const name of names) object = object && isChildProxy(object) ? object.getChildByName(name) : undefined;
  return object;
}

export function lookUpProperty(root: MediaObject, path: string): ReturnType<ChildProxy["lookup"]> {
  const names = path.split("::");
  const property = names.pop()!.replaceAll("_", "-");
  const target = descend(root, names);
  const spec = target?.listProperties().find(({ name }) => name === property);
  return target && spec && { target, spec };
}
