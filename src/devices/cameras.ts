/** Video4Linux's cameras, from sysfs. No device is opened, so none wakes or lights up. */
import { listSystemFolder, readSystemFile, repeat } from "../../ffi/program.ts";
import { MediaError } from "../values/errors.ts";
import { printable } from "../values/text.ts";
import { describeDevice, type Device, type DeviceProvider } from "./device.ts";
import { v4l2src } from "./v4l2_source.ts";

/** sysfs sends no notice of a new entry. */
const POLL_MILLISECONDS = 500;

/** Codecs, and a camera's second node for its metadata, are video devices too. udev knows which capture pictures. */
function captures(entry: string, root: string): boolean {
  const numbers = readSystemFile(`${entry}/dev`)?.trim();
  const [, abilities] =
    /^E:ID_V4L_CAPABILITIES=(.*)$/m.exec(readSystemFile(`${root}/run/udev/data/c${numbers}`) ?? "") ??
      [];
  return abilities?.includes(":capture:") ?? readSystemFile(`${entry}/index`)?.trim() === "0";
}

function listCameras(root: string): Device[] {
  const folder = `${root}/sys/class/video4linux`;
  return listSystemFolder(folder)
    .filter((node) => /^video\d+$/.test(node) && captures(`${folder}/${node}`, root))
    .sort((a, b) => a.length - b.length || (a < b ? -1 : 1))
    .map((node) => {
      const name = `/dev/${node}`;
      const displayName = printable(readSystemFile(`${folder}/${node}/name`)?.trim() || name);
      return describeDevice(v4l2src, { name, displayName, isDefault: name === v4l2src.properties.device.default });
    });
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
