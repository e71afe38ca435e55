import { keepAlive } from "../../ffi/mod.ts";
import { Bus, internal, MediaObject, type Message, type MessageInit, nextSeqnum } from "../core/kit.ts";
import { MediaError } from "../values/errors.ts";
import { printable } from "../values/text.ts";
import { cameras } from "./cameras.ts";
import type { Device, DeviceProvider } from "./device.ts";
import { SOUND_DEVICES } from "./sound_devices.ts";

/**
 * Lists devices, and from its construction on posts "device-added", "device-removed" and "device-changed", each with a
 * `device`. Those that it finds at the start are not announced. Only a wait on it keeps the process alive.
 */
export class DeviceMonitor implements Disposable {
  /** Also has a "warning" when the sound server cannot be reached. */
  readonly bus: Bus = new Bus();
  readonly #source = new MediaObject("devicemonitor");
  readonly #devices = new Map<DeviceProvider, readonly Device[]>();
  readonly #providers: readonly DeviceProvider[];
  readonly #watches: Disposable[] = [];
  readonly #surveyed = Promise.withResolvers<void>();
  #failure: MediaError | undefined;
  #disposed = false;

  /** `deviceClass` is "Audio/Sink", "Audio/Source" or "Video/Source", or a part such as "Audio". By default, all. */
  constructor(deviceClass?: string);
  /** @internal */
  constructor(deviceClass: string | undefined, providers: readonly DeviceProvider[]);
  constructor(deviceClass = "", providers: readonly DeviceProvider[] = [SOUND_DEVICES, cameras()]) {
    const words = String(deviceClass).split("/").filter(Boolean);
    const isWanted = (given: string): boolean => words.every((word) => given.split("/").includes(word));
    this.#providers = providers.filter(({ classes }) => classes.some(isWanted));
    if (this.#providers.length === 0) {
      const known = providers.flatMap(({ classes }) => classes).join(", ");
      throw new MediaError(
        "invalid-argument",
        `No class of device "${printable(words.join("/"))}": there are ${known}`,
      );
    }
    for (const provider of this.#providers) {
      this.#watches.push(provider.watch({
        found: (devices) => this.#update(provider, devices.filter((device) => isWanted(device.deviceClass))),
        post: (message) => this.#post(message),
        failed: (error) => {
          this.#failure = error;
          this.#surveyed.resolve();
        },
      }));
    }
  }

  /** The devices that are present now. */
  async getDevices(): Promise<Device[]> {
    await this.#surveyed.promise.finally(keepAlive());
    if (this.#disposed) throw new MediaError("disposed", "Cannot list devices: the monitor has been disposed");
    if (this.#failure) throw this.#failure;
    return this.#providers.flatMap((provider) => this.#devices.get(provider)!);
  }

  /** Stops watching, and ends every wait on its bus. */
  [Symbol.dispose](): void {
    this.#disposed = true;
    for (const watch of this.#watches.splice(0)) watch[Symbol.dispose]();
    this.#surveyed.resolve();
    this.bus[internal.close]();
  }

  #update(provider: DeviceProvider, found: readonly Device[]): void {
    const announces = this.#devices.size === this.#providers.length;
    const before = this.#devices.get(provider) ?? [];
    // A device that is as it was stays the same object.
    const now = found.map((device) => before.find((old) => isSame(old, device) && !differs(old, device)) ?? device);
    this.#devices.set(provider, now);
    if (this.#devices.size === this.#providers.length) this.#surveyed.resolve();
    if (!announces) return;
    for (const device of before) {
      if (!now.some((each) => isSame(each, device))) this.#post({ type: "device-removed", device });
    }
    for (const device of now.filter((each) => !before.includes(each))) {
      this.#post({ type: before.some((old) => isSame(old, device)) ? "device-changed" : "device-added", device });
    }
  }

  #post(message: MessageInit): void {
    if (this.#disposed) return;
    this.bus[internal.post](Object.freeze({ ...message, source: this.#source, seqnum: nextSeqnum() }) as Message);
  }
}

function isSame(a: Device, b: Device): boolean {
  return a.name === b.name && a.deviceClass === b.deviceClass;
}

function differs(a: Device, b: Device): boolean {
  return a.displayName !== b.displayName || a.isDefault !== b.isDefault;
}
