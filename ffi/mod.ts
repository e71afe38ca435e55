/** All that the rest of Playline sees of native code and of the runtime. */
import { lendDecoders } from "../src/values/text.ts";
import { iconvDecoder } from "./os/code_pages.ts";

export { BUFFER_MARKS, type BufferPlane, NativeBuffer } from "./bridge/buffer.ts";
export { type Fields, formatFields, type NativeValue } from "./bridge/fields.ts";
export { askLibrary, clockTime, NativeNode, NativePad, type NativeSeek, type NodeEvent } from "./bridge/node.ts";
export { keepAlive, takeEventsNow } from "./bridge/pump.ts";
export { forgetMissingModules, loadAhead, loadModule, prepareViews, shim } from "./bridge/shim.ts";
export {
  CORE,
  INSTALLERS,
  installHint,
  isOptional,
  type ModuleName,
  MODULES,
  OPTIONAL_MODULES,
  type OptionalModule,
  type Packages,
} from "./build/modules.ts";
export { shippedModules } from "./build/sources.ts";
export { COMPILER, compilerCommand, isInstalled, PKG_CONFIG, shell } from "./build/toolchain.ts";
export { findCameras } from "./os/cameras.ts";
export { FIRST_CAMERA, STANDARD_OUTPUT } from "./os/linux.ts";
export {
  applicationName,
  codecsWereReplaced,
  demandPrograms,
  distributionFamily,
  findProgram,
  hasTerminal,
  isRoot,
  ownCommand,
  program,
  repeat,
  typedLine,
} from "./os/program.ts";
export { inBackground, Keyboard, submitToSignal, terminalColumns } from "./os/terminal.ts";
export { versionFault } from "./runtime/runtime.ts";
export { awaitAll, blockOn, perform, type Steps, type Task } from "./runtime/steps.ts";
export {
  cwd,
  env,
  files,
  looseTimeout,
  reportUncaught,
  runtimeName,
  runtimeVersion,
  writeError,
  writeTextFile,
} from "./runtime/system.ts";

if ("Bun" in globalThis) lendDecoders(iconvDecoder);
