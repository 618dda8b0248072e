// Decodes a stream's H.264 packets with WebCodecs, which browsers offer only on https and localhost.

/** @import { Bytes, Packet } from "./wire.js" */

/** The type of the NAL unit that holds a sequence's parameters. */
const SEQUENCE_PARAMETER_SET = 7;
/** A decoder that keeps a picture this long is waiting for later ones, and is no use for a live view. */
const DECODE_MILLISECONDS = 5000;

/** @type {Promise<VideoDecoderConfig | null> | undefined} */
let videoSupport;

/** Software comes first: hardware decoders are few, may hold pictures back, and gain little at these bit rates. */
async function findVideoSupport() {
  for (const hardwareAcceleration of /** @type {const} */ (["prefer-software", "no-preference"])) {
    const config = { codec: "avc1.42c01f", optimizeForLatency: true, hardwareAcceleration };
    if ((await VideoDecoder.isConfigSupported(config)).supported) return config;
  }
  return null;
}

/**
 * The name of a key frame's format, which is its profile and level.
 * @param {Bytes} data
 */
function nameFormat(data) {
  const at = data.findIndex(
    (byte, i) => (byte & 31) === SEQUENCE_PARAMETER_SET && data[i - 1] === 1 && data[i - 2] === 0 && data[i - 3] === 0,
  );
  if (at < 0) throw new Error("a key frame has no parameters");
  return `avc1.${Array.from(data.subarray(at + 1, at + 4), (byte) => byte.toString(16).padStart(2, "0")).join("")}`;
}

export class Video {
  /** Whether decoding has failed, so that the next connection had better do without. */
  failed = false;
  #config;
  /** @type {VideoDecoder | null} */
  #decoder = null;
  /** @type {Bytes[]} */
  #pieces = [];
  #count = 0;
  /** @type {VideoFrame | null} */
  #picture = null;
  /** @type {(error?: Error) => void} */
  #settle = () => {};

  /** A decoder, or `null` if the browser has none. */
  static async create() {
    const config = await (videoSupport ??= findVideoSupport().catch(() => null));
    return config && new Video(config);
  }

  /** @param {VideoDecoderConfig} config */
  constructor(config) {
    this.#config = config;
  }

  /** The last packet's picture, which lasts until the next packet. */
  get picture() {
    if (!this.#picture) throw new Error("a video patch came before any video");
    return this.#picture;
  }

  /** @param {Packet} packet */
  async decode({ data, key, partial }) {
    this.#pieces.push(data);
    if (partial) return;
    const pieces = this.#pieces.splice(0);
    const whole = pieces.length > 1 ? new Uint8Array(await new Blob(pieces).arrayBuffer()) : data;
    let timer;
    try {
      await new Promise((resolve, reject) => {
        this.#settle = (error) => (error ? reject(error) : resolve(null));
        timer = setTimeout(reject, DECODE_MILLISECONDS, new Error("the video decoder gives no picture"));
        if (key) this.#start(nameFormat(whole));
        if (!this.#decoder) throw new Error("the video has no key frame");
        const chunk = new EncodedVideoChunk({ type: key ? "key" : "delta", timestamp: this.#count++, data: whole });
        this.#decoder.decode(chunk);
      });
    } catch (error) {
      this.failed = true;
      throw error;
    } finally {
      clearTimeout(timer);
    }
  }

  close() {
    this.#picture?.close();
    if (this.#decoder?.state !== "closed") this.#decoder?.close();
    this.#picture = this.#decoder = null;
  }

  /**
   * Each key frame gets a new decoder, as its size may be new, and as browsers close a decoder that has been idle.
   * @param {string} codec
   */
  #start(codec) {
    this.close();
    this.#decoder = new VideoDecoder({
      output: (picture) => {
        this.#picture?.close();
        this.#picture = picture;
        this.#settle();
      },
      error: (error) => this.#settle(error),
    });
    /** @type {VideoColorSpaceInit} */
    const colorSpace = { primaries: "bt709", transfer: "iec61966-2-1", matrix: "bt709", fullRange: false };
    this.#decoder.configure({ ...this.#config, codec, colorSpace });
  }
}
