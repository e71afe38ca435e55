/** Choosing the element that reads or writes a URI. */
import { uriScheme, uriToPath } from "../values/uri.ts";
import type { Element } from "./element.ts";
import { createElement, registeredDeclarations } from "./registry.ts";

/** The best-ranked source or sink for the scheme of `uri`, set to that URI. Undefined if none handles the scheme. */
export function makeUriElement(uri: string, role: "Source" | "Sink", name?: string): Element | undefined {
  const scheme = uriScheme(uri) ?? "";
  const [declaration] = registeredDeclarations()
    .filter(({ schemes, klass }) => schemes?.includes(scheme) && klass?.includes(role))
    .sort((a, b) => (b.rank ?? 0) - (a.rank ?? 0));
  if (!declaration) return undefined;
  if (declaration.properties?.uri) return createElement(declaration, { name, uri });
  if (!declaration.properties?.location) return createElement(declaration, { name });
  return createElement(declaration, { name, location: scheme === "file" ? uriToPath(uri) : uri });
}
