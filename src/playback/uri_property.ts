import { cwd } from "../../ffi/mod.ts";
import { type Property, refuse, string } from "../core/kit.ts";
import { toUri } from "../values/uri.ts";

/** A property that takes a path, a URI or a URL, and gives a URI. */
export function uri(summary: string): Property<string | undefined, string | URL | null | undefined> {
  return {
    ...string({ summary, option: false }),
    input: undefined,
    check(input) {
      if (input === undefined || input === null) return undefined;
      return typeof input === "string" || input instanceof URL ? toUri(input, cwd) : refuse("a path or a URL");
    },
  };
}
