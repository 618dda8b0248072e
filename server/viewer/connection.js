// The WebSocket to one context. It decodes and acknowledges frames, measures the link, and reconnects by itself.

import { decodePatch } from "./picture.js";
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
/** @typedef {{time: number, interactive: boolean, context: ContextInfo}} Status */
/**
 * @typedef {object} Listener
 * @property {(state: State, reason: string) => void} state
 * @property {(frame: Part, patches: DecodedPatch[]) => void} frame
 * @property {(status: Status, statistics: Statistics) => void} status
 */

const PING_MILLISECONDS = 1000;
/** After this many pings with no word from the server, the connection is dead, whatever the browser thinks. */
const MAX_SILENT_PINGS = 20;
const RETRY_MILLISECONDS = { first: 200, longest: 3000, refused: 15000 };
/** The server closes with 4000 plus a gRPC status code. */
const CloseCode = { NOT_FOUND: 4005, ABORTED: 4010, UNAUTHENTICATED: 4016 };

export class Connection {
  #url;
  #listener;
  #stop = new AbortController();
  /** @type {WebSocket | null} */
  #socket = null;
  /** @type {State} */
  #state = "connecting";
  #retry = RETRY_MILLISECONDS.first;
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
    while (!this.#stop.signal.aborted) {
      const [state, reason] = (await this.#watch()) ?? (await this.#askWhy());
      // That a context ended stays the news until another takes its name.
      if (state !== "waiting" || this.#state !== "ended") this.#enter(state, reason);
      const pause = state === "refused" ? RETRY_MILLISECONDS.refused : this.#retry;
      await new Promise((resolve) => setTimeout(resolve, pause * (0.75 + Math.random() / 2)));
      this.#retry = Math.min(this.#retry * 2, RETRY_MILLISECONDS.longest);
    }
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
   * @returns {Promise<[State, string] | null>} Why it ended, or nothing if it never opened.
   */
  #watch() {
    const socket = (this.#socket = new WebSocket(this.#url.href.replace(/^http/, "ws")));
    socket.binaryType = "arraybuffer";
    return new Promise((resolve) => {
      let opened = false;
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
        ping();
      };
      socket.onmessage = ({ data }) => {
        silentPings = 0;
        if (typeof data === "string") return this.#report(JSON.parse(data));
        const arrived = performance.now();
        this.#meter.bytes += data.byteLength;
        painted = painted
          .then(() => this.#receive(readPart(new Uint8Array(data)), patches, arrived))
          .catch((error) => end(["reconnecting", `A frame could not be shown: ${error.message}.`]));
      };
      socket.onclose = (event) => end(opened ? explainClose(event) : null);
    });
  }

  /**
   * @param {Part} part
   * @param {DecodedPatch[]} patches Those of the frame's earlier parts.
   * @param {number} arrived
   */
  async #receive(part, patches, arrived) {
    patches.push(...(await Promise.all(part.patches.map(decodePatch))));
    if (part.partial || this.#stop.signal.aborted) return;
    if (part.sequence > 0) {
      this.#listener.frame(part, patches.splice(0));
      this.#meter.frames++;
      this.#meter.work = part.delay + performance.now() - arrived;
      this.#retry = RETRY_MILLISECONDS.first;
      if (this.#state !== "live") this.#enter("live", "");
    }
    this.send({ type: "ack", sequence: part.sequence });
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

  /**
   * A browser hides why a WebSocket was refused. A plain request to the same address gets the same answer.
   * @returns {Promise<[State, string]>}
   */
  async #askWhy() {
    try {
      const response = await fetch(this.#url, { signal: AbortSignal.timeout(RETRY_MILLISECONDS.refused) });
      if (response.status === 404) return ["waiting", "It will show here as soon as it exists."];
      if (response.status === 426) return ["reconnecting", "The server answers, but WebSocket does not get through."];
      if (response.status >= 500) return ["reconnecting", "The server is unavailable."];
      const passing = response.status === 409 || response.status === 429;
      return [passing ? "reconnecting" : "refused", sentence(await response.text())];
    } catch {
      const orElse = this.#url.origin === location.origin ? "" : ", or does not allow this page's origin";
      return ["reconnecting", `The server cannot be reached${orElse}.`];
    }
  }
}

/**
 * @param {CloseEvent} event
 * @returns {[State, string]}
 */
function explainClose({ code, reason }) {
  if (code === CloseCode.NOT_FOUND) return ["ended", ""];
  if (code === CloseCode.ABORTED) return ["ended", sentence(reason)];
  if (code === CloseCode.UNAUTHENTICATED) return ["refused", sentence(reason)];
  return ["reconnecting", sentence(reason || "the connection dropped")];
}

/** @param {string} text One of the server's messages. */
export function sentence(text) {
  return text.trim().replace(/^./, (first) => first.toUpperCase()).replace(/[^.]$/, "$&.");
}
