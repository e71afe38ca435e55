import { findCameras, FIRST_CAMERA, repeat } from "../../ffi/mod.ts";
import { MediaError } from "../values/errors.ts";
import { printable } from "../values/text.ts";
import { describeDevice, type Device, type DeviceProvider } from "./device.ts";
import { v4l2src } from "./v4l2_source.ts";

/** The system sends no notice of a new entry. */
const POLL_MILLISECONDS = 500;

function listCameras(root: string): Device[] {
  return findCameras(root).map(({ path, label }) =>
    describeDevice(v4l2src, { name: path, displayName: printable(label || path), isDefault: path === FIRST_CAMERA })
  );
}

/** The cameras of the system whose files are under `root`. */
export function cameras(root = ""): DeviceProvider {
  return {
    classes: ["Video/Source"],
    watch(listener) {
      const polling = repeat(POLL_MILLISECONDS, look);
      function look(): void {
        try {
          listener.found(listCameras(root));
        } catch (cause) {
          polling[Symbol.dispose]();
          const error = new MediaError("permission", `Cannot list the cameras: ${(cause as Error).message}`, { cause });
          listener.post({ type: "warning", error });
          listener.found([]);
        }
      }
      look();
      return polling;
    },
  };
}
