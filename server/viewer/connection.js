// The WebSocket to one context. It decodes and acknowledges frames, measures the link, and reconnects by itself.

import { decodePatch } from "./picture.js";
import { isById, probe, sentence } from "./refusal.js";
import { Video } from "./video.js";
import { readPart } from "./wire.js";

/** @import { DecodedPatch } from "./picture.js" */
/** @import { Part } from "./wire.js" */
/** @typedef {"connecting" | "live" | "reconnecting" | "waiting" | "ended" | "refused"} State */
/** @typedef {{framesPerSecond: number, bytesPerSecond: number, latencyMilliseconds: number}} Statistics */
/**
 * @typedef {object} ContextInfo
 * @property {string} id
 * @property {string} name
 * @property {number} width
 * @property {number} height
 * @property {string} profile
 * @property {string} renderer
 * @property {number} age_seconds
 */
/** @typedef {{time: number, interactive: boolean, view_only: boolean, context: ContextInfo}} Status */
/**
 * @typedef {object} Listener
 * @property {(state: State, reason: string) => void} state
 * @property {(frame: Part, patches: DecodedPatch[]) => void} frame
 * @property {(status: Status, statistics: Statistics) => void} status
 */

const PING_MILLISECONDS = 1000;
/** After this many pings with no word from the server, the connection is dead, whatever the browser thinks. */
const MAX_SILENT_PINGS = 20;
const RETRY_MILLISECONDS = { first: 200, longest: 3000, refused: 15000, waiting: 250 };
/** The server closes with 4000 plus a gRPC status code. */
const CloseCode = { NOT_FOUND: 4005, ALREADY_EXISTS: 4006, ABORTED: 4010, UNAUTHENTICATED: 4016 };
const UPGRADE_LOST =
  "The server answers, but WebSocket does not get through. " +
  "A proxy must use HTTP/1.1 and pass on the Upgrade and Connection headers.";

export class Connection {
  #url;
  #listener;
  #stop = new AbortController();
  /** @type {WebSocket | null} */
  #socket = null;
  /** @type {State} */
  #state = "connecting";
  #retry = RETRY_MILLISECONDS.first;
  /** How many WebSockets in a row have failed although the server would accept them. */
  #unexplained = 0;
  /** Whether video has failed to decode, so that JPEG is asked for from then on. */
  #videoFailed = false;
  /** What has arrived since the last status, and how long the last frame took to make and to decode. */
  #meter = { since: performance.now(), frames: 0, bytes: 0, work: 0 };

  /**
   * @param {URL} url
   * @param {Listener} listener
   */
  constructor(url, listener) {
    this.#url = url;
    this.#listener = listener;
    void this.#run();
  }

  /** The listener hears nothing more. */
  close() {
    this.#stop.abort();
    this.#socket?.close();
  }

  /** @param {object} message Dropped while there is no connection. */
  send(message) {
    if (this.#socket?.readyState === WebSocket.OPEN) this.#socket.send(JSON.stringify(message));
  }

  async #run() {
    for (let absent = false; !this.#stop.signal.aborted; ) {
      /** @type {[State, string]} */
      const [state, reason] = await this.#attempt(absent);
      absent = state === "waiting";
      // That a context ended stays the news until another takes its name.
      if (!absent || this.#state !== "ended") this.#enter(state, reason);
      const pause = this.#pause(state) * (0.75 + Math.random() / 2);
      await new Promise((resolve) => setTimeout(resolve, pause));
    }
  }

  /**
   * @param {boolean} absent Whether the context was missing last time. Browsers delay a WebSocket after each that has
   *   failed, so none is opened until it is there.
   * @returns {Promise<[State, string]>} Why there is no picture, or none any more.
   */
  async #attempt(absent) {
    const refusal = absent ? await probe(this.#url) : null;
    if (refusal) return refusal;
    const video = this.#videoFailed ? null : await Video.create();
    if (this.#stop.signal.aborted) return ["ended", ""];
    try {
      const outcome = (await this.#watch(video)) ?? (await probe(this.#url));
      if (outcome) return outcome;
    } catch (error) {
      // As when a page on https names a server on http.
      return ["refused", sentence(/** @type {Error} */ (error).message)];
    } finally {
      video?.close();
      this.#videoFailed ||= Boolean(video?.failed);
    }
    // The context may have appeared between the two requests, so only a second failure points at a proxy.
    return ++this.#unexplained > 1 ? ["reconnecting", UPGRADE_LOST] : ["connecting", ""];
  }

  /** @param {State} state */
  #pause(state) {
    if (state === "connecting") return 0;
    if (state === "refused") return RETRY_MILLISECONDS.refused;
    if (state === "waiting" && !isById(this.#url) && !document.hidden) return RETRY_MILLISECONDS.waiting;
    const pause = this.#retry;
    this.#retry = Math.min(pause * 2, RETRY_MILLISECONDS.longest);
    return pause;
  }

  /**
   * @param {State} state
   * @param {string} reason
   */
  #enter(state, reason) {
    this.#state = state;
    if (!this.#stop.signal.aborted) this.#listener.state(state, reason);
  }

  /**
   * Lives as long as one socket.
   * @param {Video | null} video
   * @returns {Promise<[State, string] | null>} Why it ended, or nothing if it never opened.
   */
  #watch(video) {
    const url = new URL(this.#url);
    if (video) url.searchParams.set("video_codecs", "h264");
    const socket = (this.#socket = new WebSocket(url.href.replace(/^http/, "ws")));
    socket.binaryType = "arraybuffer";
    return new Promise((resolve) => {
      let opened = false;
      /** After a frame that could not be shown, those that build on it are dropped. */
      let broken = false;
      let silentPings = 0;
      let painted = Promise.resolve();
      /** @type {DecodedPatch[]} */
      const patches = [];

      /** @param {[State, string] | null} outcome */
      const end = (outcome) => {
        clearInterval(pings);
        socket.onmessage = socket.onclose = null;
        socket.close();
        void painted.then(() => resolve(outcome));
      };
      const ping = () => {
        this.send({ type: "ping", time: performance.now() });
        if (++silentPings > MAX_SILENT_PINGS) end(["reconnecting", "The server does not answer."]);
      };
      const pings = setInterval(ping, PING_MILLISECONDS);

      socket.onopen = () => {
        opened = true;
        this.#unexplained = 0;
        ping();
      };
      socket.onmessage = ({ data }) => {
        silentPings = 0;
        if (typeof data === "string") return this.#report(JSON.parse(data));
        const arrived = performance.now();
        this.#meter.bytes += data.byteLength;
        painted = painted
          .then(() => (broken ? undefined : this.#receive(readPart(new Uint8Array(data)), patches, video, arrived)))
          .catch((error) => {
            broken = true;
            end(["reconnecting", `A frame could not be shown: ${error.message}.`]);
          });
      };
      socket.onclose = (event) => end(opened ? explainClose(event) : null);
    });
  }

  /**
   * @param {Part} part
   * @param {DecodedPatch[]} patches Those of the frame's earlier parts.
   * @param {Video | null} video
   * @param {number} arrived
   */
  async #receive(part, patches, video, arrived) {
    for (const packet of part.video) await video?.decode(packet);
    patches.push(...(await Promise.all(part.patches.map((patch) => decodePatch(patch, video)))));
    if (part.partial || this.#stop.signal.aborted) return;
    if (part.sequence > 0) {
      this.#listener.frame(part, patches.splice(0));
      this.#meter.frames++;
      this.#meter.work = part.delay + performance.now() - arrived;
      this.#retry = RETRY_MILLISECONDS.first;
      if (this.#state !== "live") this.#enter("live", "");
    }
    // Video follows the link's rate, which must not include the time to decode.
    const delay = video ? Math.min(Math.round((performance.now() - arrived) * 1000), 2 ** 32 - 1) : 0;
    this.send({ type: "ack", sequence: part.sequence, delay_microseconds: delay });
  }

  /** @param {Status} status */
  #report(status) {
    const now = performance.now();
    const { since, frames, bytes, work } = this.#meter;
    const seconds = Math.max(now - since, PING_MILLISECONDS) / 1000;
    this.#meter = { since: now, frames: 0, bytes: 0, work: 0 };
    if (this.#stop.signal.aborted) return;
    this.#listener.status(status, {
      framesPerSecond: frames / seconds,
      bytesPerSecond: bytes / seconds,
      latencyMilliseconds: work + (now - status.time) / 2,
    });
  }
}

/**
 * @param {CloseEvent} event
 * @returns {[State, string]}
 */
function explainClose({ code, reason }) {
  if (code === CloseCode.NOT_FOUND) return ["ended", ""];
  // A newer context has taken the name.
  if (code === CloseCode.ALREADY_EXISTS) return ["connecting", ""];
  if (code === CloseCode.ABORTED) return ["ended", sentence(reason)];
  if (code === CloseCode.UNAUTHENTICATED) return ["refused", sentence(reason)];
  return ["reconnecting", sentence(reason || "the connection dropped")];
}
