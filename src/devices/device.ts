import { createElement, type Element, type ElementDeclaration, makeElement, type MessageInit } from "../core/kit.ts";
import type { MediaError } from "../values/errors.ts";

/** An audio output, an audio input or a camera, as it was when it was reported. */
export interface Device {
  /** The system's own name for it: what the element's "device" property takes. */
  readonly name: string;
  /** Its name for people. */
  readonly displayName: string;
  /** "Audio/Sink", "Audio/Source" or "Video/Source". */
  readonly deviceClass: string;
  /** Whether an element that names no device uses this one. */
  readonly isDefault: boolean;
  /** Makes the sink or the source for it. */
  createElement(name?: string): Element;
}

/** Whom a provider tells what it finds. */
export interface DeviceListener {
  /** All its devices: once at the start, and then at least after each change. */
  found(devices: readonly Device[]): void;
  post(message: MessageInit): void;
  /** It cannot look at all. */
  failed(error: MediaError): void;
}

/** Finds the devices of some classes, until it is disposed. */
export interface DeviceProvider {
  readonly classes: readonly string[];
  watch(listener: DeviceListener): Disposable;
}

/** A device's class is that of its element, the other way round. */
export function describeDevice(
  declaration: ElementDeclaration,
  facts: Pick<Device, "name" | "displayName" | "isDefault">,
): Device {
  return Object.freeze({
    ...facts,
    deviceClass: declaration.klass!.split("/").reverse().join("/"),
    createElement: (name?: string) => createElement(declaration, { name, device: facts.name }),
  });
}

/** The element for a device, which may be given by the sound server's name for it. */
export function elementFor(device: string | Device, factory: "pulsesink" | "pulsesrc" | "v4l2src"): Element {
  return typeof device === "string" ? makeElement(factory, { device }) : device.createElement();
}
