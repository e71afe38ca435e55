/** Buffers as applications see them. */
import type { BufferPlane, NativeBuffer } from "../../../ffi/mod.ts";
import type { Caps } from "../../values/caps.ts";
import { MediaError } from "../../values/errors.ts";
import { formatToCaps, type NativeFormat } from "../../values/native_format.ts";
import { videoFormatName } from "../../values/raw_formats.ts";
import { toSeconds } from "../../values/time.ts";
import * as internal from "../internal.ts";
import { isPacked, PackedCopy } from "./sample_packing.ts";
import { readAsFloats } from "./sample_values.ts";

/** A format, read once for all the samples that share it. */
export interface SampleFormat {
  readonly native: NativeFormat | undefined;
  caps?: Caps;
}

const RECENT_FORMATS = 32;
const formats = new Map<number, SampleFormat>();
const collected = new FinalizationRegistry<NativeBuffer>((buffer) => buffer.release());
/** Whoever holds only a kept sample's bytes still holds the sample. */
const owners = new WeakMap<Uint8Array, Sample>();

/**
 * One buffer and its caps. Its bytes are a view of native memory, for reading: write through {@link Sample.writable}.
 * A sample that is handed to a handler or yielded by an iterator is borrowed. It is released, and its views detached,
 * when the handler returns or the loop moves on. {@link Sample.keep} gives one that lasts.
 */
export class Sample implements Disposable {
  /** The position in the stream, in seconds. */
  readonly time: number | undefined;
  /** In seconds. */
  readonly duration: number | undefined;
  readonly #format: SampleFormat;
  #buffer: NativeBuffer | undefined;
  #planes: readonly BufferPlane[] | undefined;
  #copy: PackedCopy | undefined;
  #planesLent = false;
  #writable: this | undefined;
  #lender: Sample | undefined;

  /** @internal */
  constructor(buffer: NativeBuffer, format: SampleFormat) {
    if (!format) throw new MediaError("invalid-argument", "Samples come from pipelines, and cannot be constructed");
    this.#buffer = buffer;
    this.#format = format;
    this.time = buffer.time === undefined ? undefined : toSeconds(buffer.time);
    this.duration = buffer.duration === undefined ? undefined : toSeconds(buffer.duration);
  }

  /** Its format; ANY for bytes that have none. */
  get caps(): Caps {
    return this.#format.caps ??= formatToCaps(this.#format.native);
  }

  /** All the bytes, tightly packed. They are copied only if they are not stored that way. */
  get data(): Uint8Array {
    const planes = this.readPlanes();
    if (isPacked(planes)) return planes[0].data;
    this.#copy ??= new PackedCopy(planes);
    this.#watchCopy();
    return this.#copy.data;
  }

  /** A new sample over the same bytes, which lives until it is disposed or collected. This one is still released. */
  keep(): this {
    const kept = this.#share(false);
    collected.register(kept, kept.#buffer!, kept);
    return kept;
  }

  /** A sample with this one's lifetime whose bytes may be changed. They are copied only if they are shared. */
  writable(): this {
    if (this.#writable && this.#writable.#buffer) return this.#writable;
    const writable = this.#writable = this.#share(true);
    writable.#writable = writable;
    writable.#lender = this;
    collected.register(writable, writable.#buffer!, writable);
    return writable;
  }

  /** Releases it. Calling this again does nothing. */
  [Symbol.dispose](): void {
    const buffer = this.#buffer;
    if (!buffer) return;
    // A packed copy goes the way of the views, so that a script does not work for some sizes of picture only.
    this.#copy?.detach();
    this.#buffer = this.#planes = undefined;
    this.#copy = this.#lender = undefined;
    collected.unregister(this);
    this.#writable?.[Symbol.dispose]();
    buffer.release();
  }

  /** @internal The buffer, with whatever was written to a packed copy of a writable sample's planes. */
  get [internal.buffer](): NativeBuffer {
    const buffer = this.#alive();
    if (this.#lender) this.#copy?.writeBack();
    return buffer;
  }

  /** @internal The buffer of its writable sample, if one was asked for. */
  get [internal.written](): NativeBuffer | undefined {
    return this.#writable && this.#writable.#buffer && this.#writable[internal.buffer];
  }

  /** @internal */
  protected readPlanes(): readonly BufferPlane[] {
    const buffer = this.#alive();
    if (this.#planes) return this.#planes;
    this.#planes = buffer.planes();
    for (const { data } of this.#planes) owners.set(data, this);
    return this.#planes;
  }

  /** @internal The planes, for the application. They show what was written through `data`. */
  protected lendPlanes(): readonly BufferPlane[] {
    const planes = this.readPlanes();
    if (this.#lender) this.#copy?.writeBack();
    this.#planesLent = true;
    this.#watchCopy();
    return planes;
  }

  #watchCopy(): void {
    if (this.#lender && this.#planesLent) this.#copy?.trackChanges();
  }

  #alive(): NativeBuffer {
    if (this.#buffer) return this.#buffer;
    throw new MediaError("released", "This sample has been released: call keep() while it is lent, to use it later");
  }

  #share(writable: boolean): this {
    const buffer = this[internal.buffer].share(writable);
    if (!buffer) throw new MediaError("limit", "There is no memory for a copy of this sample");
    return new (this.constructor as new (buffer: NativeBuffer, format: SampleFormat) => this)(buffer, this.#format);
  }
}

/** What kind of image file a picture becomes. */
export interface EncodeOptions {
  /** By default "png". */
  type?: "png" | "jpeg" | "webp";
  /** From 1 to 100, for "jpeg" and "webp". By default 85. */
  quality?: number;
}

type PictureEncoder = (picture: VideoSample, options: EncodeOptions) => Promise<Uint8Array>;

let encodePicture: PictureEncoder;

/** Encoding takes a pipeline of elements, which are built on this layer. */
export function encodePicturesWith(encoder: PictureEncoder): void {
  encodePicture = encoder;
}

/** One picture. */
export class VideoSample extends Sample {
  /** In pixels. */
  readonly width: number;
  /** In pixels. */
  readonly height: number;
  /** GStreamer's name for its pixel format, such as "I420" or "RGBA". */
  readonly format: string;

  /** @internal */
  constructor(buffer: NativeBuffer, format: SampleFormat) {
    super(buffer, format);
    this.width = format.native!.width!;
    this.height = format.native!.height!;
    this.format = videoFormatName(format.native!.pixels!);
  }

  /** The memory as it is stored: each plane's rows begin `stride` bytes apart. */
  get planes(): readonly { readonly data: Uint8Array; readonly stride: number }[] {
    return this.lendPlanes().map(({ data, stride }) => ({ data, stride }));
  }

  /** The bytes of an image file, made on another thread. A borrowed frame need not outlast the call. */
  encode(options: EncodeOptions = {}): Promise<Uint8Array> {
    return encodePicture(this, options);
  }
}

/** A stretch of sound. */
export class AudioSample extends Sample {
  /** Samples a second, in each channel. */
  readonly rate: number;
  /** How many channels there are. */
  readonly channels: number;
  /** Samples per channel. */
  readonly length: number;
  readonly #encoding: string;

  /** @internal */
  constructor(buffer: NativeBuffer, format: SampleFormat) {
    super(buffer, format);
    this.rate = format.native!.rate!;
    this.channels = format.native!.channels!;
    this.length = buffer.samples;
    this.#encoding = format.native!.samples!;
  }

  /** Interleaved, from -1 to 1, and a copy: it outlives the sample. */
  toFloat32(): Float32Array {
    const planes = this.lendPlanes().map(({ data }) => readAsFloats(data, this.#encoding));
    if (planes.length === 1) return planes[0];
    const interleaved = new Float32Array(this.length * this.channels);
    planes.forEach((plane, channel) => {
      for (let i = 0; i < this.length; i++) interleaved[i * this.channels + channel] = plane[i];
    });
    return interleaved;
  }
}

/** Takes over `buffer`, as the kind of sample that its format calls for. The caller disposes it. */
export function toSample(buffer: NativeBuffer): Sample {
  let format = formats.get(buffer.formatId);
  if (!format) {
    if (formats.size >= RECENT_FORMATS) formats.clear();
    formats.set(buffer.formatId, format = { native: buffer.format<NativeFormat>() });
  }
  const media = format.native?.media;
  return new (media === "video" ? VideoSample : media === "audio" ? AudioSample : Sample)(buffer, format);
}

/** As {@link toSample}, for a sample that is the application's to keep. */
export function toKeptSample(buffer: NativeBuffer): Sample {
  const sample = toSample(buffer);
  collected.register(sample, buffer, sample);
  return sample;
}
