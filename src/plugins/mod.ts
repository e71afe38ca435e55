/** Learning what is absent, having it installed, and going on. */
export type { MissingKind } from "../core/kit.ts";
export {
  installerDetail,
  isMissingPluginMessage,
  missingPluginDescription,
  missingPluginMessage,
  missingPluginsOf,
} from "./messages.ts";
export {
  installationInProgress,
  type InstallContext,
  installPlugins,
  installPluginsSupported,
  installPluginsSync,
  type InstallResult,
  updateRegistry,
} from "./install.ts";
