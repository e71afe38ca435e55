/** The sound server's outputs and inputs. */
import { loadAhead, loadModule, NativeNode, type NodeEvent, repeat } from "../../ffi/mod.ts";
import { missingPlugin } from "../core/kit.ts";
import { pulsesink, pulsesrc } from "../elements/sound/back_ends.ts";
import { MediaError } from "../values/errors.ts";
import { decodeEscaped, printable } from "../values/text.ts";
import { describeDevice, type Device, type DeviceListener, type DeviceProvider } from "./device.ts";

const RECONNECT_MILLISECONDS = 1000;

interface ServerDevice {
  name: string;
  description: string;
  output: boolean;
  default: boolean;
}

function toDevice({ name, description, output, default: isDefault }: ServerDevice): Device {
  const displayName = printable(decodeEscaped(description)) || name;
  return describeDevice(output ? pulsesink : pulsesrc, { name, displayName, isDefault });
}

/** Outlasts the server: its devices go with it, and come back when it does. */
class SoundWatch implements Disposable {
  readonly #listener: DeviceListener;
  #node: NativeNode | undefined;
  #reconnecting: Disposable | undefined;
  #disposed = false;

  constructor(listener: DeviceListener) {
    this.#listener = listener;
    const building = loadAhead(["pulse"]);
    if (building) building.then(() => this.#disposed || this.#begin());
    else this.#begin();
  }

  [Symbol.dispose](): void {
    this.#disposed = true;
    this.#reconnecting?.[Symbol.dispose]();
    this.#node?.stop();
  }

  #begin(): void {
    try {
      loadModule("pulse");
    } catch (error) {
      if (!(error instanceof MediaError)) throw error;
      if (error.code !== "missing-plugin") return this.#listener.failed(error);
      this.#listener.post(missingPlugin("element", pulsesink.name));
      this.#listener.post({ type: "warning", error });
      return this.#listener.found([]);
    }
    this.#connect();
  }

  #connect(): void {
    this.#node?.stop();
    this.#node = new NativeNode("pulse-devices", (event) => this.#take(event));
    this.#node.set("client-name", "Playline");
    if (!this.#node.start()) this.#listener.found([]);
  }

  #take(event: NodeEvent): void {
    const { devices, code, message } = event.fields<{ devices?: ServerDevice[]; code: string; message: string }>();
    if (devices?.length) {
      this.#reconnecting?.[Symbol.dispose]();
      this.#reconnecting = undefined;
    }
    if (devices) return this.#listener.found(devices.map(toDevice));
    if (this.#reconnecting || event.type !== "warning" && event.type !== "error") return;
    this.#reconnecting = repeat(RECONNECT_MILLISECONDS, () => this.#connect());
    this.#listener.post({ type: "warning", error: new MediaError(code, printable(decodeEscaped(message))) });
  }
}

export const SOUND_DEVICES: DeviceProvider = {
  classes: ["Audio/Sink", "Audio/Source"],
  watch: (listener) => new SoundWatch(listener),
};
