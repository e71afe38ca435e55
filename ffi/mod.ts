/** All that the rest of Playline sees of native code and of the runtime. */
import { lendDecoders } from "../src/values/text.ts";
import { iconvDecoder } from "./code_pages.ts";

export { type BufferPlane, NativeBuffer } from "./buffer.ts";
export { type Fields, formatFields, type NativeValue } from "./fields.ts";
export type { ModuleName } from "./modules.ts";
export { askLibrary, clockTime, NativeNode, NativePad, type NativeSeek, type NodeEvent } from "./node.ts";
export { keepAlive } from "./pump.ts";
export { loadAhead, loadModule, prepareViews } from "./shim.ts";
export { cwd, env, reportUncaught, writeError, writeTextFile } from "./system.ts";

if ("Bun" in globalThis) lendDecoders(iconvDecoder);
