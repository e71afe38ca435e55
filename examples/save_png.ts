// Writes RGB pixels as a PNG file, for the examples that draw.
import { ElementFactory, parseLaunch } from "../mod.ts";

export async function savePng(path: string, rgb: Uint8Array, width: number): Promise<void> {
  const height = rgb.length / 3 / width;
  const source = ElementFactory.make("appsrc", { caps: `video/x-raw, format=RGB, width=${width}, height=${height}` });
  await using pipeline = parseLaunch`${source} ! pngenc ! filesink location=${path}`;
  await source.push(rgb);
  source.end();
  await pipeline.play();
  await pipeline.finished();
}
