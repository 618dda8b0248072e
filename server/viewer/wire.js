// Reads `WatchFramesResponse` messages and LZ4 blocks, as `frames.proto` specifies them.

/** @typedef {Uint8Array<ArrayBuffer>} Bytes */
/** @typedef {{x: number, y: number, width: number, height: number, codec: number, data: Bytes}} Patch */
/** @typedef {{data: Bytes, key: boolean, partial: boolean}} Packet */
/**
 * @typedef {object} Part A frame, or a part of one.
 * @property {number} sequence
 * @property {number} width
 * @property {number} height
 * @property {Patch[]} patches
 * @property {Packet[]} video
 * @property {boolean} partial
 * @property {boolean} exact
 * @property {number} sourceWidth
 * @property {number} sourceHeight
 * @property {number} delay In milliseconds.
 */

export const Codec = { RAW: 1, LZ4: 2, PNG: 3, JPEG: 4, H264: 5 };

/**
 * Splits a protobuf message into its integer and its length-delimited fields, by number.
 * @param {Bytes} bytes
 */
function readFields(bytes) {
  /** @type {number[]} */
  const numbers = [];
  /** @type {Bytes[][]} */
  const lists = [];
  let at = 0;
  const varint = () => {
    for (let value = 0, scale = 1; at < bytes.length; scale *= 128) {
      value += (bytes[at] & 127) * scale;
      if (bytes[at++] < 128) return value;
    }
    throw new Error("a message ends too soon");
  };
  while (at < bytes.length) {
    const tag = varint();
    const [field, type] = [tag >>> 3, tag & 7];
    if (type === 0) {
      numbers[field] = varint();
    } else if (type === 2) {
      const length = varint();
      (lists[field] ??= []).push(bytes.subarray(at, (at += length)));
    } else {
      at += type === 1 ? 8 : 4;
    }
  }
  return { numbers, lists };
}

/**
 * @param {Bytes} bytes
 * @returns {Part}
 */
export function readPart(bytes) {
  const { numbers, lists } = readFields(bytes);
  return {
    sequence: numbers[1] ?? 0,
    width: numbers[2] ?? 0,
    height: numbers[3] ?? 0,
    patches: (lists[4] ?? []).map(readPatch),
    video: (lists[11] ?? []).map(readPacket),
    partial: Boolean(numbers[5]),
    exact: Boolean(numbers[6]),
    sourceWidth: numbers[7] ?? 0,
    sourceHeight: numbers[8] ?? 0,
    delay: (numbers[9] ?? 0) / 1000,
  };
}

/**
 * @param {Bytes} bytes
 * @returns {Patch}
 */
function readPatch(bytes) {
  const { numbers, lists } = readFields(bytes);
  const [, x = 0, y = 0, width = 0, height = 0, codec = 0] = numbers;
  return { x, y, width, height, codec, data: lists[6]?.[0] ?? new Uint8Array() };
}

/**
 * @param {Bytes} bytes
 * @returns {Packet}
 */
function readPacket(bytes) {
  const { numbers, lists } = readFields(bytes);
  return { data: lists[2]?.[0] ?? new Uint8Array(), key: Boolean(numbers[3]), partial: Boolean(numbers[4]) };
}

/** Below this many bytes, a loop is quicker than a call that copies. */
const SHORT_COPY = 32;

/**
 * @param {Bytes} block
 * @param {number} size The number of bytes that it holds.
 */
function unpackLz4(block, size) {
  const bytes = new Uint8Array(size);
  let from = 0;
  let to = 0;
  while (from < block.length) {
    const token = block[from++];
    let literals = token >> 4;
    if (literals === 15) {
      do literals += block[from];
      while (block[from++] === 255);
    }
    if (literals < SHORT_COPY) {
      for (const end = to + literals; to < end; ) bytes[to++] = block[from++];
    } else {
      bytes.set(block.subarray(from, (from += literals)), to);
      to += literals;
    }
    if (from >= block.length) break;

    let source = to - (block[from++] | (block[from++] << 8));
    let length = (token & 15) + 4;
    if (length === 19) {
      do length += block[from];
      while (block[from++] === 255);
    }
    const end = to + length;
    if (!(source >= 0 && source < to && end <= size)) throw new Error("corrupt LZ4 data");
    if (length < SHORT_COPY) {
      while (to < end) bytes[to++] = bytes[source++];
    }
    // A match may overlap its own output. Each pass doubles what there is to copy from.
    while (to < end) {
      const count = Math.min(to - source, end - to);
      bytes.copyWithin(to, source, source + count);
      to += count;
    }
  }
  if (to !== size) throw new Error("corrupt LZ4 data");
  return bytes;
}

/**
 * The RGBA rows of a `CODEC_LZ4` patch.
 * @param {Patch} patch
 */
export function decodeLz4({ width, height, data }) {
  const count = width * height;
  const planes = unpackLz4(data, count * 4);
  const pixels = new Int32Array(count);
  for (let i = 0; i < count; i++) {
    const step = planes[i] | (planes[i + count] << 8) | (planes[i + 2 * count] << 16) | (planes[i + 3 * count] << 24);
    const above = i < width ? 0 : pixels[i - width];
    // Adds four pairs of bytes at once, with no carry from one to the next.
    pixels[i] = ((step & 0x7f7f7f7f) + (above & 0x7f7f7f7f)) ^ ((step ^ above) & 0x80808080);
  }
  return new Uint8Array(pixels.buffer);
}
