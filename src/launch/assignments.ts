/** Setting properties from a launch line's text, which each property reads in its own way. */
import { type Element, internal, isChildProxy, type MediaObject, type Property } from "../core/kit.ts";
import { MediaError } from "../values/errors.ts";
import { printable } from "../values/text.ts";
import { type Assignment, soleValue, type Text, textToCaps, textToString } from "./syntax.ts";

/** Builds the element or bin that a value describes. */
type MakeElement = (description: Text) => Element;

/** Sets one of `target`'s own properties. */
export function assign(target: MediaObject, name: string, value: Text, makeElement: MakeElement): void {
  const properties = target[internal.properties];
  const key = name.replaceAll("_", "-");
  if (name.includes("::")) throw new MediaError("no-such-property", `No property "${printable(name)}" on ${target}`);
  // `set` words the error for a property that does not exist.
  target.set(name, Object.hasOwn(properties, key) ? read(properties[key], value, makeElement) : undefined);
}

/**
 * Sets "child::property" now if that child exists, and again whenever a child of that name is added: some come only
 * with the stream, and anew for each run.
 */
export function assignToChild(element: Element, { path, value }: Assignment, makeElement: MakeElement): void {
  const follow = (object: MediaObject, [name, ...rest]: readonly string[]): void => {
    if (rest.length === 0) return assign(object, name, value, makeElement);
    if (!isChildProxy(object)) {
      const message = `No property "${printable(path.join("::"))}" on ${element}: ${object} has no children`;
      throw new MediaError("no-such-property", message, { source: object });
    }
    let child = object.getChildByName(name);
    if (child) follow(child, rest);
    object.on("child-added", () => {
      const former = child;
      child = object.getChildByName(name);
      try {
        if (child && child !== former) follow(child, rest);
      } catch (error) {
        if (!(error instanceof MediaError)) throw error;
        element.postMessage({ type: "error", error });
      }
    });
  };
  follow(element, path);
}

function read(property: Property<unknown, unknown>, text: Text, makeElement: MakeElement): unknown {
  const sole = soleValue(text);
  const isTextual = typeof sole?.value === "string" ||
    (property.type === "string" && ["number", "bigint", "boolean"].includes(typeof sole?.value));
  if (property.type === "caps" && (!sole || sole.value)) return textToCaps(text);
  if (sole && !isTextual) return sole.value;
  if (property.type === "element" && !property.readOnly) return makeElement(text);

  const parsed = property.parse(textToString(text));
  if (!property.values) return parsed;
  return Array.isArray(parsed) ? parsed.map((name) => shortName(name, property)) : shortName(parsed, property);
}

/** GStreamer also takes an enum's long names, most of which are like "Square" or "GST_PLAY_FLAG_SOFT_VOLUME". */
function shortName(name: unknown, { values = [] }: Property<unknown, unknown>): unknown {
  if (typeof name !== "string" || values.includes(name)) return name;
  const plain = name.toLowerCase().replace(/[_ ]/g, "-");
  const matches = values.filter((value) => plain === value || (name.startsWith("GST_") && plain.endsWith(`-${value}`)));
  return matches.sort((a, b) => b.length - a.length)[0] ?? name;
}
