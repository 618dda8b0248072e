// Reads and writes 8-bit RGBA PNG files. A canvas could do both, but it premultiplies alpha and so changes colours.

/** @import { Bytes, Patch } from "./wire.js" */

const PNG_SIGNATURE = new Uint8Array([137, 80, 78, 71, 13, 10, 26, 10]);
const CRC_TABLE = Int32Array.from({ length: 256 }, (_, crc) => {
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? 0xedb88320 ^ (crc >>> 1) : crc >>> 1;
  return crc;
});

/**
 * @param {Bytes[]} chunks
 * @param {CompressionStream | DecompressionStream} filter
 */
async function throughZlib(chunks, filter) {
  const source = new ReadableStream({
    start(controller) {
      chunks.forEach((chunk) => controller.enqueue(chunk));
      controller.close();
    },
  });
  return new Uint8Array(await new Response(source.pipeThrough(filter)).arrayBuffer());
}

/**
 * What a row's filter expects a byte to be.
 * @param {number} filter
 * @param {number} left
 * @param {number} above
 * @param {number} corner
 */
function predict(filter, left, above, corner) {
  if (filter < 4) return filter === 0 ? 0 : filter === 1 ? left : filter === 2 ? above : (left + above) >> 1;
  const fromLeft = Math.abs(above - corner);
  const fromAbove = Math.abs(left - corner);
  const fromCorner = Math.abs(left + above - 2 * corner);
  return fromLeft <= fromAbove && fromLeft <= fromCorner ? left : fromAbove <= fromCorner ? above : corner;
}

/**
 * The RGBA rows of a `CODEC_PNG` patch.
 * @param {Patch} patch
 */
export async function decodePng({ width, height, data }) {
  const view = new DataView(data.buffer, data.byteOffset, data.length);
  const chunks = [];
  for (let at = PNG_SIGNATURE.length; at < data.length; at += 12 + view.getUint32(at)) {
    const type = String.fromCharCode(...data.subarray(at + 4, at + 8));
    if (type === "IDAT") chunks.push(data.subarray(at + 8, at + 8 + view.getUint32(at)));
  }
  const filtered = await throughZlib(chunks, new DecompressionStream("deflate"));

  const stride = width * 4;
  const rgba = new Uint8Array(stride * height);
  for (let y = 0, from = 0, to = 0; y < height; y++) {
    const filter = filtered[from++];
    for (let x = 0; x < stride; x++, to++) {
      const left = x < 4 ? 0 : rgba[to - 4];
      const above = y === 0 ? 0 : rgba[to - stride];
      const corner = x < 4 || y === 0 ? 0 : rgba[to - stride - 4];
      rgba[to] = filtered[from++] + predict(filter, left, above, corner);
    }
  }
  return rgba;
}

/**
 * @param {string} type
 * @param {Bytes} data
 */
function pngChunk(type, data) {
  const chunk = new Uint8Array(data.length + 12);
  chunk.set(new TextEncoder().encode(type), 4);
  chunk.set(data, 8);
  const view = new DataView(chunk.buffer);
  view.setUint32(0, data.length);
  const crc = chunk.subarray(4, -4).reduce((crc, byte) => CRC_TABLE[(crc ^ byte) & 255] ^ (crc >>> 8), -1);
  view.setInt32(chunk.length - 4, ~crc);
  return chunk;
}

/**
 * @param {number} width
 * @param {number} height
 * @param {Bytes} rgba Rows from the top down. They are read before this returns its promise.
 */
export async function encodePng(width, height, rgba) {
  const stride = width * 4;
  const filtered = new Uint8Array((stride + 1) * height);
  for (let y = 0, from = 0, to = 0; y < height; y++) {
    filtered[to++] = 2; // Less the byte above.
    for (let x = 0; x < stride; x++, from++) filtered[to++] = rgba[from] - (y === 0 ? 0 : rgba[from - stride]);
  }
  const header = new Uint8Array(13);
  const view = new DataView(header.buffer);
  view.setUint32(0, width);
  view.setUint32(4, height);
  header.set([8, 6], 8); // Eight bits each of R, G, B and A.
  const data = await throughZlib([filtered], new CompressionStream("deflate"));
  const chunks = [pngChunk("IHDR", header), pngChunk("IDAT", data), pngChunk("IEND", new Uint8Array())];
  return new Blob([PNG_SIGNATURE, ...chunks], { type: "image/png" });
}
