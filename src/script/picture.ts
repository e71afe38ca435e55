/** What `videoFrames` and `snapshot` share. */
import { type Element, makeElement } from "../core/kit.ts";
import { VIDEO_FORMATS } from "../values/raw_formats.ts";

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
