/** Finding audio outputs, audio inputs and cameras. */
export type { Device } from "./device.ts";
export { DeviceMonitor } from "./device_monitor.ts";
