/** Choosing the element that reads or writes a URI. */
import { cwd } from "../../../ffi/mod.ts";
import { MediaError } from "../../values/errors.ts";
import { displayName, toUri, uriScheme } from "../../values/uri.ts";
import type { ElementDeclaration } from "./declaration.ts";
import type { Element } from "./element.ts";
import { createElement, registeredDeclarations } from "./registry.ts";
import { writeUri } from "./uri_access.ts";

/** The best-ranked source or sink for a scheme. */
export function findUriHandler(scheme: string, role: "Source" | "Sink"): ElementDeclaration | undefined {
  return registeredDeclarations()
    .filter(({ schemes, klass }) => schemes?.includes(scheme) && klass?.includes(role))
    .sort((a, b) => (b.rank ?? 0) - (a.rank ?? 0))[0];
}

/** The source or sink for the scheme of `uri`, set to that URI. Undefined if none handles the scheme. */
export function makeUriElement(uri: string, role: "Source" | "Sink", name?: string): Element | undefined {
  const declaration = findUriHandler(uriScheme(uri) ?? "", role);
  const element = declaration && createElement(declaration, { name });
  if (element) writeUri(element, uri);
  return element;
}

/** As `makeUriElement`, for what an application gives. */
export function demandUriElement(input: string | URL, role: "source" | "sink", name?: string): Element {
  if (role !== "source" && role !== "sink") {
    throw new MediaError("invalid-argument", `An element for a URI is either a "source" or a "sink"`);
  }
  const uri = toUri(input, cwd);
  const element = makeUriElement(uri, role === "source" ? "Source" : "Sink", name);
  if (element) return element;
  const lack = `no element ${role === "source" ? "reads" : "writes"} ${uriScheme(uri)}://`;
  throw new MediaError("missing-plugin", `Cannot open ${displayName(uri)}: ${lack}`);
}
