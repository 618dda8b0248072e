// A stream's current picture: its true RGBA values, and a canvas that shows them as a window would, without alpha.

import { decodePng, encodePng } from "./png.js";
import { Codec, decodeLz4 } from "./wire.js";

/** @import { Video } from "./video.js" */
/** @import { Bytes, Part, Patch } from "./wire.js" */
/** @typedef {Patch & ({rgba: Bytes} | {picture: VideoFrame})} DecodedPatch */

/** @type {OffscreenCanvasRenderingContext2D | null} */
let jpegScratch = null;

/** @param {Patch} patch */
async function decodeJpeg({ width, height, data }) {
  const bitmap = await createImageBitmap(new Blob([data], { type: "image/jpeg" }), { colorSpaceConversion: "none" });
  if (!jpegScratch || jpegScratch.canvas.width < width || jpegScratch.canvas.height < height) {
    const { width: wide = 0, height: high = 0 } = jpegScratch?.canvas ?? {};
    const canvas = new OffscreenCanvas(Math.max(wide, width), Math.max(high, height));
    jpegScratch = canvas.getContext("2d", { willReadFrequently: true });
  }
  if (!jpegScratch) throw new Error("the browser has no canvas to spare");
  jpegScratch.drawImage(bitmap, 0, 0);
  bitmap.close();
  return new Uint8Array(jpegScratch.getImageData(0, 0, width, height).data.buffer);
}

/** @type {Record<number, ((patch: Patch) => Bytes | Promise<Bytes>) | undefined>} */
const DECODERS = {
  [Codec.RAW]: (patch) => patch.data,
  [Codec.LZ4]: decodeLz4,
  [Codec.PNG]: decodePng,
  [Codec.JPEG]: decodeJpeg,
};

/**
 * @param {Patch} patch
 * @param {Video | null} video
 * @returns {Promise<DecodedPatch>}
 */
export async function decodePatch(patch, video) {
  if (patch.codec === Codec.H264 && video) return { ...patch, picture: video.picture };
  const decode = DECODERS[patch.codec];
  if (!decode) throw new Error(`codec ${patch.codec} is unknown`);
  return { ...patch, rgba: await decode(patch) };
}

export class Picture {
  canvas = document.createElement("canvas");
  /** The framebuffer's size, before the server scaled it. */
  source = { width: 0, height: 0 };
  exact = false;
  /** Whether the last lossy patches were video, and not JPEG. */
  video = false;
  /** Reading video back costs more than decoding it, so its pixels are white here and only the canvas has them. */
  #rgba = new Uint8Array();
  /** Whether the canvas may have such pixels. */
  #holdsVideo = false;

  constructor() {
    this.clear();
  }

  get empty() {
    return this.#rgba.length === 0;
  }

  clear() {
    this.#resize(0, 0);
    this.source = { width: 0, height: 0 };
    this.exact = false;
  }

  /**
   * Paints all the patches of a frame in one go, so that no half of one is ever seen.
   * @param {Part} frame
   * @param {DecodedPatch[]} patches
   */
  paint(frame, patches) {
    const { canvas } = this;
    if (frame.width !== canvas.width || frame.height !== canvas.height) this.#resize(frame.width, frame.height);
    this.source = { width: frame.sourceWidth, height: frame.sourceHeight };
    this.exact = frame.exact;
    const context = canvas.getContext("2d");
    this.#paintVideo(patches.filter((patch) => "picture" in patch));
    if (patches.some((patch) => patch.codec === Codec.JPEG)) this.video = false;
    if (frame.exact) this.#holdsVideo = false;
    for (const { x, y, width, height, rgba } of patches.filter((patch) => "rgba" in patch)) {
      for (let row = 0; row < height; row++) {
        this.#rgba.set(rgba.subarray(row * width * 4, (row + 1) * width * 4), ((y + row) * frame.width + x) * 4);
      }
      for (let alpha = 3; alpha < rgba.length; alpha += 4) rgba[alpha] = 255;
      const opaque = new Uint8ClampedArray(rgba.buffer, rgba.byteOffset, rgba.length);
      context?.putImageData(new ImageData(opaque, width, height), x, y);
    }
  }

  /**
   * @param {number} x
   * @param {number} y
   */
  pixelAt(x, y) {
    if (!(x >= 0 && y >= 0 && x < this.canvas.width && y < this.canvas.height)) return null;
    const start = (Math.floor(y) * this.canvas.width + Math.floor(x)) * 4;
    return [...this.#withVideo(this.#rgba.subarray(start, start + 4), Math.floor(x), Math.floor(y), 1, 1)];
  }

  async toPng() {
    if (this.empty) throw new Error("there is no picture yet");
    const { width, height } = this.canvas;
    return encodePng(width, height, this.#withVideo(this.#rgba, 0, 0, width, height));
  }

  /** @param {(Patch & {picture: VideoFrame})[]} patches */
  #paintVideo(patches) {
    const context = this.canvas.getContext("2d");
    if (!context || patches.length === 0) return;
    this.video = this.#holdsVideo = true;
    context.save();
    context.beginPath();
    for (const { x, y, width, height } of patches) {
      context.rect(x, y, width, height);
      for (let row = y; row < y + height; row++) {
        const start = (row * this.canvas.width + x) * 4;
        this.#rgba.fill(255, start, start + width * 4);
      }
    }
    context.clip();
    context.drawImage(patches[0].picture, 0, 0);
    context.restore();
  }

  /**
   * A rectangle's pixels, with the colours that video has given them.
   * @param {Bytes} rgba
   * @param {[x: number, y: number, width: number, height: number]} rectangle
   */
  #withVideo(rgba, ...rectangle) {
    const shown = this.#holdsVideo && this.canvas.getContext("2d")?.getImageData(...rectangle).data;
    return shown ? rgba.map((byte, index) => (index % 4 === 3 ? byte : shown[index])) : rgba;
  }

  /**
   * @param {number} width
   * @param {number} height
   */
  #resize(width, height) {
    Object.assign(this.canvas, { width, height });
    this.#rgba = new Uint8Array(width * height * 4);
  }
}
