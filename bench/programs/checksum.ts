const SPOTS = 16;

/** Adds some pixels of a frame's middle row. All of them would cost more than what is being measured. */
export function withFrame(checksum: number, luma: Uint8Array, row: number, width: number): number {
  for (let x = 0; x < width; x += width / SPOTS) checksum = checksum * 31 + luma[row + x] | 0;
  return checksum;
}
