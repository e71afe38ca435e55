import {
  Bin,
  blameMissingPlugins,
  findDeclaration,
  findUriHandler,
  type MissingPlugin,
  missingPlugin,
} from "../core/kit.ts";
import { MediaError } from "../values/errors.ts";
import { uriScheme } from "../values/uri.ts";
import { type Chain, type ChainNode, parseChains, type Text, textToString } from "./syntax.ts";

/** Building stops at the first element that is absent. This finds them all, so that one installation will do. */
export function noteAbsences(error: unknown, line: Text): void {
  if (!(error instanceof MediaError) || error.code !== "no-such-element") return;
  const byText = new Map(absentFrom(parseChains(line)).map((missing) => [String(missing.structure), missing]));
  blameMissingPlugins(error, new Bin("launch"), [...byText.values()]);
}

function absentFrom(chains: readonly Chain[]): MissingPlugin[] {
  return chains.flatMap(({ nodes }) => nodes.flatMap((node, index) => absentAt(node, index === 0)));
}

function absentAt(node: ChainNode, isFirst: boolean): MissingPlugin[] {
  if (node.kind === "uri") {
    const scheme = uriScheme(textToString(node.uri));
    if (!scheme || findUriHandler(scheme, isFirst ? "Source" : "Sink")) return [];
    return [missingPlugin(isFirst ? "urisource" : "urisink", scheme)];
  }
  const own = "factory" in node && !findDeclaration(node.factory) ? [missingPlugin("element", node.factory)] : [];
  return node.kind === "bin" ? [...own, ...absentFrom(node.chains)] : own;
}
