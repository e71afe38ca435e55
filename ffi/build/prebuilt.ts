/** The shared objects that come with the tarball. They are as trusted as the JavaScript beside them. */
import { fromBase64 } from "../../src/values/base64.ts";
import { isPrivate, publish, readableCaches } from "./cache.ts";
import { digest } from "./digest.ts";
import { embedded } from "./embedded.ts";
import { FINGERPRINT } from "./fingerprint.ts";
import type { PartName } from "./modules.ts";
import { runtime } from "../runtime/runtime.ts";
import { packageFolder } from "./sources.ts";

/** The system's loader cannot see into a compiled program, so it is given a copy in the cache. */
function unpack(name: PartName, bytes: Uint8Array): string {
  const { files, demandPermission } = runtime();
  const hash = digest(bytes);
  const file = `${name}-${FINGERPRINT}-${hash}.so`;
  for (const folder of readableCaches()) {
    const path = `${folder}/${file}`;
    if (isPrivate(files.status(path)) && digest(files.read(path)) === hash) return path;
  }
  demandPermission("unpack");
  return publish(file, bytes);
}

/**
 * The path of a part's prebuilt code, if this copy has it. The system's loader refuses it on another FFmpeg, whose
 * libraries have other sonames.
 */
export function prebuilt(name: PartName): string | undefined {
  const { files, isCompiled } = runtime();
  const folder = packageFolder();
  const path = `${folder}prebuilt/${FINGERPRINT}/${name}.so`;
  if (folder !== undefined && files.status(path)) return isCompiled() ? unpack(name, files.read(path)) : path;
  const base64 = embedded(name);
  return base64 === undefined ? undefined : unpack(name, fromBase64(base64));
}
