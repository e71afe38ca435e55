/** Getting and setting the URI of an element that declares schemes, whichever property holds it. */
import { cwd } from "../../../ffi/mod.ts";
import { MediaError } from "../../values/errors.ts";
import { displayName, toUri, uriScheme, uriToPath } from "../../values/uri.ts";
import type { Element } from "./element.ts";
import * as internal from "../internal.ts";

/** For elements such as appsrc, whose URI only chooses them. */
const remembered = new WeakMap<Element, string>();

export function readUri(element: Element): string | undefined {
  const { schemes, properties = {} } = element[internal.declaration];
  if (!schemes) return undefined;
  if (properties.uri) return element.get("uri");
  if (!properties.location) return remembered.get(element);
  const location: string | undefined = element.get("location");
  if (!location || !schemes.includes("file")) return location;
  // A path may look like a URI.
  return toUri(location.startsWith("/") ? location : `./${location}`, cwd);
}

export function writeUri(element: Element, input: string | URL): void {
  const { schemes = [], properties = {} } = element[internal.declaration];
  const uri = toUri(input, cwd);
  const scheme = uriScheme(uri) ?? "";
  if (!schemes.includes(scheme)) {
    const handled = schemes.length ? `only ${schemes.map((each) => `${each}://`).join(" and ")}` : "no URIs";
    const message = `Cannot set the URI of ${element} to ${displayName(uri)}: it handles ${handled}`;
    throw new MediaError("unsupported", message, { source: element });
  }
  if (properties.uri) element.set("uri", uri);
  else if (properties.location) element.set("location", scheme === "file" ? uriToPath(uri) : uri);
  else remembered.set(element, uri);
}
