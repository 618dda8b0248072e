// `<telegl-view>`: a live view of one context. `docs/streaming.md` describes its attributes, properties and events.

import { Connection } from "./connection.js";
import { forwardInput } from "./input.js";
import { Picture } from "./picture.js";

/** @import { ContextInfo, State, Statistics } from "./connection.js" */

/** Where this script came from, or else the page that holds it. It names the default server and parameters. */
const SCRIPT_URL = new URL(document.currentScript?.getAttribute("src") ?? location.href, document.baseURI);
/** The attributes that become parameters of the stream. */
const STREAM_ATTRIBUTES = ["token", "affinity", "encoding", "max-fps", "max-width", "max-height", "quality"];
/** The rate cap while the tab is in the background. */
const HIDDEN_FPS = 2;

/** @type {Record<State, string>} */
const HEADLINES = {
  connecting: "Connecting…",
  live: "This context has no framebuffer",
  reconnecting: "Reconnecting…",
  waiting: "Waiting for this context",
  ended: "This context has ended",
  refused: "This view was refused",
};

const ELEMENT_STYLE = `
  :host { display: block; position: relative; width: 100%; aspect-ratio: var(--shape, 16 / 9); }
  :host([hidden]), [hidden] { display: none !important; }
  .viewport { position: absolute; inset: 0; display: flex; overflow: hidden; scrollbar-width: thin; }
  .viewport.zoomed { overflow: auto; }
  canvas { flex: none; margin: auto; outline-offset: -2px; }
  canvas.heard { touch-action: none; }
  .notice {
    position: absolute; inset: 0; margin: auto; width: fit-content; height: fit-content; box-sizing: border-box;
    max-width: min(90%, 30em); padding: 0.8em 1.3em; border-radius: 10px; pointer-events: none;
    background: rgb(22 25 33 / 0.88); color: #fff; font: 14px/1.45 system-ui, sans-serif; text-align: center;
    overflow-wrap: anywhere; animation: appear 0.2s 0.4s backwards;
  }
  .notice strong { display: block; font-weight: 600; }
  .notice span { color: #c3c9d6; }
  @keyframes appear { from { opacity: 0; } }
`;

export class TeleglView extends HTMLElement {
  static observedAttributes = ["context", "server", "loading", "zoom", "readonly", ...STREAM_ATTRIBUTES];

  #picture = new Picture();
  #viewport = document.createElement("div");
  #notice = document.createElement("div");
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
  #nearScreen = false;
  #scale = 1;
  #sizes = new ResizeObserver(() => {
    this.#layOut();
    this.#sendRoom();
  });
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
    style.replaceSync(ELEMENT_STYLE);
    const root = this.attachShadow({ mode: "open" });
    root.adoptedStyleSheets = [style, this.#hostStyle];
    root.append(this.#viewport, this.#notice);
    Object.assign(this.#viewport, { className: "viewport", part: "viewport" }).append(this.canvas);
    Object.assign(this.#notice, { className: "notice", part: "notice", role: "status" });
    Object.assign(this.canvas, { part: "canvas", role: "img", ariaLabel: "Live picture" });
    forwardInput(this.canvas, {
      enabled: () => !this.hasAttribute("readonly"),
      heard: () => this.#heard,
      size: () => this.#picture.source,
      send: (event) => this.#connection?.send({ type: "input", event }),
    });
  }

  get canvas() {
    return this.#picture.canvas;
  }

  get state() {
    return this.#state;
  }

  /** Whether no pixel of the picture comes from JPEG. */
  get exact() {
    return this.#picture.exact;
  }

  /** Whether the context's owner listens for input that this viewer may send. */
  get interactive() {
    return this.#interactive;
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

  connectedCallback() {
    this.#sizes.observe(this);
    this.#sightings.observe(this);
    document.addEventListener("visibilitychange", this.#connect);
    this.#connect();
  }

  disconnectedCallback() {
    this.#sizes.disconnect();
    this.#sightings.disconnect();
    document.removeEventListener("visibilitychange", this.#connect);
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
    if (name === "readonly") this.#sendRoom();
    this.#layOut();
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
          if (resized && this.#state === "live") this.#notice.hidden = !this.#picture.empty;
          this.dispatchEvent(new Event("frame"));
        },
        status: ({ interactive, context }, statistics) => {
          this.#interactive = interactive;
          this.#info = context;
          this.#statistics = statistics;
          this.#layOut();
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
    this.#notice.hidden = (state === "live" || state === "connecting") && !this.#picture.empty;
    this.#notice.replaceChildren(
      Object.assign(document.createElement("strong"), { textContent: HEADLINES[state] }),
      Object.assign(document.createElement("span"), { textContent: reason }),
    );
    if (state === "live") {
      this.#sendRoom();
    } else {
      this.#interactive = false;
      this.#statistics = null;
    }
    this.#layOut();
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

  #sendRoom() {
    if (this.hasAttribute("readonly")) return;
    const [width, height] = [this.clientWidth, this.clientHeight].map((side) => Math.round(side * devicePixelRatio));
    this.#connection?.send({ type: "input", event: { kind: "resize", width, height, pixel_ratio: devicePixelRatio } });
  }
}

// A page may load the script of several servers.
if (!customElements.get("telegl-view")) customElements.define("telegl-view", TeleglView);
