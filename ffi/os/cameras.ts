/** Video4Linux's cameras, from sysfs. No device is opened, so none wakes or lights up. */
import { listSystemFolder, readSystemFile } from "./program.ts";

/** Codecs, and a camera's second node for its metadata, are video devices too. udev knows which capture pictures. */
function captures(entry: string, root: string): boolean {
  const numbers = readSystemFile(`${entry}/dev`)?.trim();
  const [, abilities] =
    /^E:ID_V4L_CAPABILITIES=(.*)$/m.exec(readSystemFile(`${root}/run/udev/data/c${numbers}`) ?? "") ??
      [];
  return abilities?.includes(":capture:") ?? readSystemFile(`${entry}/index`)?.trim() === "0";
}

/** The cameras of the system whose files are under `root`: each one's device file, and what it calls itself. */
export function findCameras(root: string): { path: string; label: string | undefined }[] {
  const folder = `${root}/sys/class/video4linux`;
  return listSystemFolder(folder)
    .filter((node) => /^video\d+$/.test(node) && captures(`${folder}/${node}`, root))
    .sort((a, b) => a.length - b.length || (a < b ? -1 : 1))
    .map((node) => ({ path: `/dev/${node}`, label: readSystemFile(`${folder}/${node}/name`)?.trim() }));
}
