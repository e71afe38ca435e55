/** `playline devices`: lists the audio outputs, the audio inputs and the cameras. */
import "../catalog/builtins.ts";
import { type Device, DeviceMonitor } from "../devices/mod.ts";
import { type Command, command } from "./command.ts";
import { columns, stderr, stdout } from "./output.ts";

const HEADINGS = { "Audio/Sink": "Audio outputs", "Audio/Source": "Audio inputs", "Video/Source": "Cameras" };

export const run: Command = command({
  name: "devices",
  operands: "[CLASS]",
  about: `Lists devices, each by the name that an element's "device" property takes.
CLASS is ${Object.keys(HEADINGS).join(", ")}, or a part of one, such as Audio.`,
  options: { follow: { short: "f", summary: "Go on, and print each change" } },
}, async ({ follow }, operands) => {
  using monitor = new DeviceMonitor(operands.join("/"));
  monitor.bus.on("warning", ({ error }) => stderr.line(`playline: ${error.message}`));
  const devices = await monitor.getDevices();
  for (const [deviceClass, heading] of Object.entries(HEADINGS)) {
    const rows = devices.filter((device) => device.deviceClass === deviceClass).map(toRow);
    if (rows.length === 0) continue;
    stdout.heading(`${heading} (${deviceClass}):`);
    stdout.line(...columns(rows));
  }
  if (devices.length === 0) stderr.line("playline: no devices were found");
  if (!follow) return 0;

  for await (const { type, device } of monitor.bus) {
    if (device) stdout.line(`${type}: ${device.deviceClass}  ${toRow(device).join("  ")}`);
    if (stdout.closed.aborted) break;
  }
  return 0;
});

function toRow({ name, displayName, isDefault }: Device): [string, string] {
  return [name, `${displayName}${isDefault ? " (default)" : ""}`];
}
