// `<telegl-view>`: a live view of one context. `docs/streaming.md` describes its attributes, properties and events.

import { Connection } from "./connection.js";
import { KeyInput } from "./keyboard.js";
import { NOTICE_STYLE, Notice } from "./notice.js";
import { Picture } from "./picture.js";
import { PointerInput } from "./pointer.js";

/** @import { ContextInfo, State, Statistics } from "./connection.js" */
/** @import { InputTarget } from "./input.js" */

/** Where this script came from, or else the page that holds it. It names the default server and parameters. */
const SCRIPT_URL = new URL(scriptAddress() ?? location.href, document.baseURI);
/** The attributes that become parameters of the stream. */
const STREAM_ATTRIBUTES = ["token", "affinity", "encoding", "max-fps", "max-width", "max-height", "quality"];
const INPUT_ATTRIBUTES = ["readonly", "pointer-lock"];
/** The rate cap while the tab is in the background. */
const HIDDEN_FPS = 2;

const ELEMENT_STYLE = `
  :host { display: block; position: relative; width: 100%; aspect-ratio: var(--shape, 16 / 9); }
  :host([hidden]), [hidden] { display: none !important; }
  :host(:fullscreen) { background: #000; }
  .viewport { position: absolute; inset: 0; display: flex; overflow: hidden; scrollbar-width: thin; }
  .viewport.zoomed { overflow: auto; }
  canvas { flex: none; margin: auto; outline-offset: -2px; }
  canvas.heard { touch-action: none; }
`;

/** A module has no `currentScript`, and a classic script no `import.meta`. A stack trace names the file instead. */
function scriptAddress() {
  if (document.currentScript) return document.currentScript.getAttribute("src");
  const ownFrame = new Error().stack?.split("\n").find((line) => /:\d+/.test(line));
  return ownFrame?.match(/[\s(@](https?:\/\/\S+):\d+:\d+\)?$/)?.[1];
}

export class TeleglView extends HTMLElement {
  static observedAttributes = ["context", "server", "loading", "zoom", ...INPUT_ATTRIBUTES, ...STREAM_ATTRIBUTES];

  #picture = new Picture();
  #viewport = document.createElement("div");
  #notice = new Notice();
  #hostStyle = new CSSStyleSheet();
  /** @type {Connection | null} */
  #connection = null;
  /** What `#connection` was opened with. */
  #address = "";
  /** @type {State} */
  #state = "connecting";
  /** @type {ContextInfo | null} */
  #info = null;
  /** @type {Statistics | null} */
  #statistics = null;
  #interactive = false;
  #viewOnly = false;
  #nearScreen = false;
  #scale = 1;
  /** The size and pixel ratio that this connection has last reported. */
  #reported = "";
  /** Ends the listeners on the document and the window. */
  #attachment = new AbortController();
  /** @type {InputTarget} */
  #inputTarget = {
    enabled: () => !this.hasAttribute("readonly"),
    heard: () => this.#heard,
    locks: () => this.hasAttribute("pointer-lock"),
    size: () => this.#picture.source,
    send: (event) => this.#connection?.send({ type: "input", event }),
  };
  #pointer = new PointerInput(this.canvas, this.#inputTarget);
  #keys = new KeyInput(this.canvas, this.#inputTarget);
  #sizes = new ResizeObserver(() => this.#measure());
  #sightings = new IntersectionObserver(
    (entries) => {
      this.#nearScreen = entries[entries.length - 1].isIntersecting;
      this.#connect();
    },
    { rootMargin: "200px" },
  );

  constructor() {
    super();
    // Constructed sheets work under any page's Content Security Policy.
    const style = new CSSStyleSheet();
    style.replaceSync(ELEMENT_STYLE + NOTICE_STYLE);
    const root = this.attachShadow({ mode: "open" });
    root.adoptedStyleSheets = [style, this.#hostStyle];
    root.append(this.#viewport, this.#notice.box);
    Object.assign(this.#viewport, { className: "viewport", part: "viewport" }).append(this.canvas);
    Object.assign(this.canvas, { part: "canvas", role: "img", ariaLabel: "Live picture" });
  }

  get canvas() {
    return this.#picture.canvas;
  }

  get state() {
    return this.#state;
  }

  /** Whether no pixel of the picture comes from JPEG or video. */
  get exact() {
    return this.#picture.exact;
  }

  /** Whether the picture is not exact because of video. */
  get video() {
    return !this.exact && this.#picture.video;
  }

  /** Whether the context's owner listens for input that this viewer may send. */
  get interactive() {
    return this.#interactive;
  }

  /** Whether the token is that of a view link. */
  get viewOnly() {
    return this.#viewOnly;
  }

  get info() {
    return this.#info;
  }

  get statistics() {
    return this.#statistics;
  }

  /** The screen's pixels for each of the picture's. */
  get scale() {
    return this.#scale;
  }

  /**
   * The R, G, B and A of a pixel, counted from the top left, or `null` outside the picture.
   * @param {number} x
   * @param {number} y
   */
  pixelAt(x, y) {
    return this.#picture.pixelAt(x, y);
  }

  /** The picture as a PNG file, with its alpha. */
  toBlob() {
    return this.#picture.toPng();
  }

  /** Locks the pointer to the picture, if input is heard. Browsers allow it only in answer to a click or a key. */
  lockPointer() {
    return this.#pointer.lock();
  }

  connectedCallback() {
    const { signal } = (this.#attachment = new AbortController());
    this.#sizes.observe(this.#viewport, { box: "border-box" });
    this.#sightings.observe(this);
    document.addEventListener("visibilitychange", this.#connect, { signal });
    this.#followPixelRatio(signal);
    this.#pointer.followLock(signal);
    this.#keys.intercept(signal);
    this.#connect();
  }

  disconnectedCallback() {
    this.#sizes.disconnect();
    this.#sightings.disconnect();
    this.#attachment.abort();
    this.#connect();
  }

  /**
   * @param {string} name
   * @param {string | null} before
   * @param {string | null} after
   */
  attributeChangedCallback(name, before, after) {
    if (before === after) return;
    if (name === "context" || name === "server") {
      this.#picture.clear();
      this.#info = null;
    }
    if (name === "readonly" && after !== null) {
      this.#keys.releaseAll();
      this.#pointer.releaseAll();
      this.#pointer.unlock();
    }
    if (name === "pointer-lock" && after === null) this.#pointer.unlock();
    this.#measure();
    // Attributes that are set together make one connection.
    queueMicrotask(this.#connect);
  }

  get #heard() {
    return this.#interactive && !this.hasAttribute("readonly");
  }

  /** The stream that the attributes ask for now, if any. */
  #wanted() {
    const context = this.getAttribute("context");
    if (!this.isConnected || !context || (this.getAttribute("loading") === "lazy" && !this.#nearScreen)) return null;
    const server = this.getAttribute("server")?.replace(/\/?$/, "/");
    const base = server ? new URL(server, document.baseURI) : SCRIPT_URL;
    const url = new URL(`api/watch/${encodeURIComponent(context)}`, base);
    for (const name of STREAM_ATTRIBUTES) {
      const value = this.getAttribute(name) ?? base.searchParams.get(name.replace("-", "_"));
      if (value) url.searchParams.set(name.replace("-", "_"), value);
    }
    if (document.hidden) {
      url.searchParams.set("max_fps", String(Math.min(Number(this.getAttribute("max-fps")) || HIDDEN_FPS, HIDDEN_FPS)));
    }
    return url;
  }

  #connect = () => {
    const url = this.#wanted();
    if ((url?.href ?? "") === this.#address) return;
    this.#address = url?.href ?? "";
    this.#connection?.close();
    this.#enter("connecting", "");
    this.#connection =
      url &&
      new Connection(url, {
        state: (state, reason) => this.#enter(state, reason),
        frame: (frame, patches) => {
          const resized = frame.width !== this.canvas.width || frame.height !== this.canvas.height;
          this.#picture.paint(frame, patches);
          if (resized) this.#layOut();
          if (resized && this.#state === "live") this.#notice.box.hidden = !this.#picture.empty;
          this.dispatchEvent(new Event("frame"));
        },
        status: ({ interactive, view_only: viewOnly, context }, statistics) => {
          this.#interactive = interactive;
          this.#viewOnly = viewOnly;
          this.#info = context;
          this.#statistics = statistics;
          this.#measure();
          this.dispatchEvent(new Event("status"));
        },
      });
  };

  /**
   * @param {State} state
   * @param {string} reason
   */
  #enter(state, reason) {
    const changed = state !== this.#state;
    this.#state = state;
    this.#notice.box.hidden = (state === "live" || state === "connecting") && !this.#picture.empty;
    this.#notice.describe(state, reason);
    this.#reported = "";
    if (state !== "live") {
      this.#interactive = false;
      this.#statistics = null;
    }
    // The notice may offer something to click.
    if (state !== "live" && state !== "connecting") this.#pointer.unlock();
    this.#measure();
    if (changed) this.dispatchEvent(new Event("statechange"));
  }

  #layOut() {
    const { canvas } = this;
    const { width, height } = canvas;
    const shape = width ? `:host { --shape: ${width} / ${height}; }` : "";
    if (shape !== (this.#hostStyle.cssRules[0]?.cssText ?? "")) this.#hostStyle.replaceSync(shape);

    const zoom = Number(this.getAttribute("zoom"));
    const fitted = Math.min(this.clientWidth / width, this.clientHeight / height) * devicePixelRatio;
    // A picture that was made to measure stays sharp, although the room is known only to a whole CSS pixel.
    const snug = Math.abs(fitted - 1) * Math.max(width, height) <= 2 * devicePixelRatio;
    this.#scale = zoom > 0 ? zoom : snug || !width ? 1 : fitted;
    this.#viewport.classList.toggle("zoomed", zoom > 0);
    canvas.style.width = `${(width * this.#scale) / devicePixelRatio}px`;
    canvas.style.height = `${(height * this.#scale) / devicePixelRatio}px`;
    canvas.style.imageRendering = this.#scale === 1 || this.#scale >= 2 ? "pixelated" : "auto";
    canvas.classList.toggle("heard", this.#heard);
    if (this.hasAttribute("readonly")) canvas.removeAttribute("tabindex");
    else canvas.tabIndex = this.#heard ? 0 : -1;
  }

  /**
   * Another screen, or the browser's zoom, changes the pixel ratio and may leave the size in CSS pixels alone.
   * @param {AbortSignal} signal
   */
  #followPixelRatio(signal) {
    const onChange = () => {
      this.#followPixelRatio(signal);
      this.#measure();
    };
    matchMedia(`(resolution: ${devicePixelRatio}dppx)`).addEventListener("change", onChange, { once: true, signal });
  }

  /** Fits the picture to the element, and tells the program the element's size if that is news. */
  #measure() {
    this.#layOut();
    const [width, height] = [this.clientWidth, this.clientHeight].map((side) => Math.round(side * devicePixelRatio));
    const reports = this.#state === "live" && !this.hasAttribute("readonly");
    const size = reports ? String([width, height, devicePixelRatio]) : "";
    if (size && size !== this.#reported) {
      this.#inputTarget.send({ kind: "resize", width, height, pixel_ratio: devicePixelRatio });
    }
    this.#reported = size;
  }
}

// A page may load the script of several servers.
if (!customElements.get("telegl-view")) customElements.define("telegl-view", TeleglView);
