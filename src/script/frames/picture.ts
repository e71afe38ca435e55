/** The format and the size in which frames are given. */
import { type Element, makeElement } from "../../core/kit.ts";
import type { NativeFormat } from "../../values/native_format.ts";
import { VIDEO_FORMATS } from "../../values/raw_formats.ts";
import { oneOf, SIZE } from "../options.ts";

export const PICTURE = { format: oneOf(VIDEO_FORMATS), ...SIZE };

/** What is left out stays as it was decoded. Any size implies square pixels. */
export interface PictureFormat {
  readonly format?: string;
  readonly width?: number;
  readonly height?: number;
  readonly squarePixels?: boolean;
}

/** Stands decoded pictures upright, and gives them that format. With nothing to change, they are not copied. */
export function pictureFilters({ format, width, height, squarePixels }: PictureFormat): Element[] {
  const upright = makeElement("videoflip", { "video-direction": "auto" });
  const isSized = Boolean(squarePixels || width || height);
  if (!format && !isSized) return [upright];
  const fields = [
    // Not all that can be decoded can be scaled into, as a picture with a palette cannot.
    `format=${format ?? `{ ${VIDEO_FORMATS.join(", ")} }`}`,
    width && `width=${width}`,
    height && `height=${height}`,
    isSized && "pixel-aspect-ratio=1/1",
  ].filter(Boolean);
  return [
    upright,
    makeElement("videoconvertscale", { "add-borders": false }),
    makeElement("capsfilter", { caps: ["video/x-raw", ...fields].join(", ") }),
  ];
}

/** A generous guess at the size of one picture. */
export function pictureBytes({ format, width, height }: PictureFormat, stream: NativeFormat): number {
  const [codedWidth, codedHeight] = [stream.width || 1920, stream.height || 1080];
  const aspect = Math.max(codedWidth / codedHeight, codedHeight / codedWidth);
  const pixels = width && height
    ? width * height
    : width || height
    ? (width ?? height!) ** 2 * aspect
    : codedWidth * codedHeight;
  const name = format ?? stream.pixels ?? "";
  const isDeep = format ? /\d\d[LB]E|64/.test(format) : (stream.bitDepth ?? 8) > 8;
  const samples = /420|NV12|NV21|YV12|GRAY/.test(name) ? 1.5 : /^(RGB|BGR)$/.test(name) ? 3 : 4;
  return pixels * samples * (isDeep ? 2 : 1);
}
