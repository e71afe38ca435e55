/** Frames of a video, side by side in one picture. */
import { type FrameOptions, probe, rawVideo, type Source, videoFrames } from "../script/mod.ts";
import { MediaError } from "../values/errors.ts";
import { UsageError } from "./command.ts";

const USUAL_WIDTH = 320;
const LONGEST_SIDE = 16384;
const PIXEL_BYTES = 3;

export interface Grid {
  readonly columns: number;
  readonly rows: number;
}

export function parseGrid(text: string): Grid {
  const [, columns, rows] = /^([1-9]\d?)x([1-9]\d?)$/.exec(text) ?? [];
  if (!columns) throw new UsageError(`--sheet takes columns and rows such as 4x3, not "${text}"`);
  return { columns: Number(columns), rows: Number(rows) };
}

/** The middle of each of `count` equal parts. */
async function spread(file: string, count: number): Promise<number[]> {
  const { duration } = await probe(file);
  if (duration === undefined) throw new UsageError(`${file} has no known length: give --at or --every`);
  return Array.from({ length: count }, (_, index) => (index + 0.5) / count * duration);
}

/** Row by row, until the grid is full. Cells that are left over stay black. */
export async function contactSheet(file: string, { columns, rows }: Grid, options: FrameOptions): Promise<Source> {
  const cells = columns * rows;
  const { every, height } = options;
  const at = options.at ? [...options.at] : every ? undefined : await spread(file, cells);
  if (at && at.length > cells) throw new UsageError(`a sheet of ${columns}x${rows} has no room for ${at.length} times`);
  const width = options.width ?? (height ? undefined : USUAL_WIDTH);
  let sheet: { data: Uint8Array; width: number; height: number } | undefined;
  let cell = 0;
  for await (const frame of videoFrames(file, { ...options, at, width, format: "RGB" })) {
    sheet ??= blank(frame.width * columns, frame.height * rows);
    const [cellWidth, cellHeight] = [sheet.width / columns, sheet.height / rows];
    const [left, top] = [cell % columns * cellWidth, Math.floor(cell / columns) * cellHeight];
    const [{ data, stride }] = frame.planes;
    for (let row = 0; row < Math.min(frame.height, cellHeight); row++) {
      const pixels = data.subarray(row * stride, row * stride + Math.min(frame.width, cellWidth) * PIXEL_BYTES);
      sheet.data.set(pixels, ((top + row) * sheet.width + left) * PIXEL_BYTES);
    }
    if (++cell === cells) break;
  }
  if (!sheet) throw new MediaError("decode", `Cannot read ${file}: its video has no frame that can be decoded`);
  return rawVideo([sheet.data], { format: "RGB", width: sheet.width, height: sheet.height, frameRate: 1 });
}

function blank(width: number, height: number): { data: Uint8Array; width: number; height: number } {
  if (Math.max(width, height) > LONGEST_SIDE) throw new UsageError(`a sheet of ${width}×${height} pixels is too large`);
  return { data: new Uint8Array(width * height * PIXEL_BYTES), width, height };
}
