/** A copy of audio samples as floats from -1 to 1. `format` is one of GStreamer's names, such as "S16LE". */
export function readAsFloats(bytes: Uint8Array, format: string): Float32Array {
  if (format === "F32LE") return new Float32Array(bytes.slice().buffer);
  const size = parseInt(format.slice(1)) / 8;
  const littleEndian = !format.endsWith("BE");
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

  const readWhole = (at: number) => {
    let value = 0;
    for (let rank = 0; rank < size; rank++) {
      value |= bytes[at + (littleEndian ? size - 1 - rank : rank)] << 24 - rank * 8;
    }
    return (format[0] === "U" ? value ^ 0x8000_0000 : value) / 2 ** 31;
  };
  const readReal = (at: number) => size === 4 ? view.getFloat32(at, littleEndian) : view.getFloat64(at, littleEndian);
  const read = format[0] === "F" ? readReal : readWhole;

  const floats = new Float32Array(bytes.length / size);
  for (let i = 0; i < floats.length; i++) floats[i] = read(i * size);
  return floats;
}
