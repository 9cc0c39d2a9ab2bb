// Writes an animated GIF (the GIF89a format) that repeats forever. Each frame has a palette of its
// most frequent colors, and holds only the pixels that changed since the frame before.

const GIF_UNCHANGED = 255; // the transparent index, through which the frame before shows
const LZW_CLEAR = 256;
const LZW_END = 257;
const LZW_CODES = 4096;

/**
 * A number as two bytes, the low one first.
 * @param {number} value
 */
function twoBytes(value) {
  return [value & 255, value >> 8];
}

/**
 * Reduces the changed pixels to 255 colors, by the popularity method on 5 bits per channel.
 * @param {Uint8ClampedArray} pixels Red, green, blue and alpha for each pixel.
 * @param {Uint8ClampedArray | null} before
 */
function indexColors(pixels, before) {
  const bins = new Int32Array(pixels.length / 4).fill(-1);
  const counts = new Uint32Array(1 << 15);
  const sums = new Float64Array(3 << 15);
  for (let at = 0; at < pixels.length; at += 4) {
    const red = pixels[at];
    const green = pixels[at + 1];
    const blue = pixels[at + 2];
    if (before?.[at] === red && before[at + 1] === green && before[at + 2] === blue) continue;
    const bin = ((red >> 3) << 10) | ((green >> 3) << 5) | (blue >> 3);
    bins[at / 4] = bin;
    counts[bin]++;
    sums[3 * bin] += red;
    sums[3 * bin + 1] += green;
    sums[3 * bin + 2] += blue;
  }
  const used = [...counts.keys()].filter((bin) => counts[bin]);
  used.sort((first, second) => counts[second] - counts[first]);
  const means = used.map((bin) => [0, 1, 2].map((at) => sums[3 * bin + at] / counts[bin]));
  const colors = means.slice(0, GIF_UNCHANGED);
  const nearest = new Uint8Array(counts.length);
  for (const [rank, [red, green, blue]] of means.entries()) {
    const gaps = colors.map(
      (to) => (to[0] - red) ** 2 + (to[1] - green) ** 2 + (to[2] - blue) ** 2,
    );
    nearest[used[rank]] = gaps.indexOf(Math.min(...gaps));
  }
  const palette = new Uint8ClampedArray(3 * 256);
  palette.set(colors.flat());
  const indices = new Uint8Array(bins.length);
  for (let at = 0; at < bins.length; at++) {
    indices[at] = bins[at] < 0 ? GIF_UNCHANGED : nearest[bins[at]];
  }
  return { palette, indices };
}

/**
 * Lempel–Ziv–Welch compression as GIF has it, with codes that grow from 9 to 12 bits.
 * @param {Uint8Array} indices
 */
function compressIndices(indices) {
  /** @type {number[]} */
  const bytes = [];
  const longer = new Uint16Array(LZW_CODES * 256); // a string's code, by its prefix and last index
  let [next, width, pending, pendingBits] = [LZW_END + 1, 9, 0, 0];
  /** @param {number} code */
  const write = (code) => {
    pending |= code << pendingBits;
    for (pendingBits += width; pendingBits >= 8; pendingBits -= 8) {
      bytes.push(pending & 255);
      pending >>= 8;
    }
    if (next >= 1 << width && width < 12) width++;
  };
  write(LZW_CLEAR);
  let prefix = indices[0];
  for (let at = 1; at < indices.length; at++) {
    const key = 256 * prefix + indices[at];
    if (longer[key]) {
      prefix = longer[key];
      continue;
    }
    write(prefix);
    prefix = indices[at];
    if (next < LZW_CODES) longer[key] = next++;
    else {
      write(LZW_CLEAR);
      longer.fill(0);
      [next, width] = [LZW_END + 1, 9];
    }
  }
  write(prefix);
  write(LZW_END);
  if (pendingBits) bytes.push(pending);
  return bytes;
}

export class GifWriter {
  /** @type {Uint8ClampedArray | null} */
  before = null;

  /**
   * @param {number} width
   * @param {number} height
   */
  constructor(width, height) {
    this.size = [...twoBytes(width), ...twoBytes(height)];
    const text = new TextEncoder();
    const header = [...text.encode("GIF89a"), ...this.size, 0x70, 0, 0];
    const repeatForever = [0x21, 0xff, 11, ...text.encode("NETSCAPE2.0"), 3, 1, 0, 0, 0];
    this.parts = [new Uint8Array([...header, ...repeatForever])];
  }

  /**
   * @param {Uint8ClampedArray} pixels Red, green, blue and alpha for each pixel.
   * @param {number} durationMs
   */
  addFrame(pixels, durationMs) {
    const { palette, indices } = indexColors(pixels, this.before);
    this.before = pixels;
    // In hundredths of a second. Players slow down a frame that is shorter than two.
    const delay = twoBytes(Math.max(2, Math.round(durationMs / 10)));
    const keepWithTransparency = [0x21, 0xf9, 4, 0b101, ...delay, GIF_UNCHANGED, 0];
    const imageWithPalette = [0x2c, 0, 0, 0, 0, ...this.size, 0x87];
    const bytes = [...keepWithTransparency, ...imageWithPalette, ...palette, 8];
    const data = compressIndices(indices);
    for (let at = 0; at < data.length; at += 255) {
      const block = data.slice(at, at + 255);
      bytes.push(block.length, ...block);
    }
    bytes.push(0);
    this.parts.push(new Uint8Array(bytes));
  }

  finish() {
    return new Blob([...this.parts, new Uint8Array([0x3b])], { type: "image/gif" });
  }
}
