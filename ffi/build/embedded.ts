import type { PartName } from "./modules.ts";

/**
 * A part's prebuilt code in base64, for a bundle, which leaves the package's files behind. A checkout has none:
 * scripts/pack puts a module that has it in place of this one.
 */
export function embedded(_name: PartName): string | undefined {
  return undefined;
}
