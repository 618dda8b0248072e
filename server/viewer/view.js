// The page `/view/CONTEXT`: one context, with the tools to inspect it.

import { TeleglView } from "./element.js";
import { CREDENTIALS, addShortcut, find, linkTo, setText, summaryOf, titleOf } from "./page.js";
import { enableSharing } from "./share.js";
import { enableZoom } from "./zoom.js";

/** The parameters of this page's address that go to the stream. */
const STREAM_PARAMETERS = ["encoding", "max_fps", "max_width", "max_height", "quality"];
/** How long saving waits for an exact picture. */
const SAVE_MILLISECONDS = 10000;

const view = find("telegl-view", TeleglView);
const encodingMenu = find("#encoding", HTMLSelectElement);
const inputButton = find("#input", HTMLButtonElement);
const lockButton = find("#lock", HTMLButtonElement);
const fullScreenButton = find("#full-screen", HTMLButtonElement);
const saveButton = find("#save", HTMLButtonElement);
// As the server does, this takes a percent sign that escapes nothing for itself.
const asked = decodeURIComponent(location.pathname.replace(/.*\//, "").replace(/%(?![\da-f]{2})/gi, "%25"));
/** @type {PointerEvent | null} */
let lastPointer = null;

/** @param {number} bytesPerSecond */
function formatBandwidth(bytesPerSecond) {
  const bits = bytesPerSecond * 8;
  return bits < 1e6 ? `${Math.round(bits / 1e3)} kbit/s` : `${(bits / 1e6).toFixed(bits < 1e7 ? 1 : 0)} Mbit/s`;
}

function showStatus() {
  const { info, state, statistics } = view;
  const title = info ? titleOf(info) : asked;
  document.title = `${title} · telegl`;
  document.body.dataset.state = state;
  setText("#name", title);
  setText("#summary", info ? `${summaryOf(info)} · ${info.renderer}` : "");
  setText("#state", state[0].toUpperCase() + state.slice(1));
  setText("#rate", statistics ? `${Math.round(statistics.framesPerSecond)} fps` : "–");
  setText("#bandwidth", statistics ? formatBandwidth(statistics.bytesPerSecond) : "–");
  setText("#latency", statistics ? `${Math.ceil(statistics.latencyMilliseconds)} ms` : "–");
  inputButton.hidden = !view.interactive;
  lockButton.hidden = !view.interactive || !("requestPointerLock" in view);
  lockButton.disabled = view.hasAttribute("readonly");
  Object.assign(find("#share", HTMLButtonElement), { hidden: view.viewOnly, disabled: !info || state !== "live" });
  // A view link opens no gallery.
  find("#others", HTMLElement).hidden = view.viewOnly || !["waiting", "ended"].includes(state);
  find("#retry", HTMLElement).hidden = state !== "refused";
}

function showPixel() {
  const { width, height } = view.canvas;
  const box = view.canvas.getBoundingClientRect();
  const x = Math.floor((((lastPointer?.clientX ?? NaN) - box.x) / box.width) * width);
  const y = Math.floor((((lastPointer?.clientY ?? NaN) - box.y) / box.height) * height);
  const rgba = view.pixelAt(x, y);
  find("#pixel", HTMLElement).classList.toggle("idle", !rgba);
  find("#swatch", HTMLElement).style.background = rgba ? `rgb(${rgba.slice(0, 3).join(" ")})` : "";
  // As glReadPixels counts: from the bottom.
  setText("#position", rgba ? `${x}, ${height - 1 - y}` : "");
  setText("#value", rgba ? `${view.exact ? "" : "≈ "}${rgba.join(" ")}` : "");
}

function showFrame() {
  saveButton.disabled = view.canvas.width === 0;
  setText("#fidelity", view.exact ? "Exact" : view.video ? "Video" : "JPEG");
  if (lastPointer) showPixel();
}

/**
 * The picture without loss and at its full size, from a stream of its own if need be.
 * @returns {Promise<Blob>}
 */
async function exactPicture() {
  const whole = view.canvas.width === view.info?.width && view.canvas.height === view.info.height;
  if ((view.exact && whole) || view.state !== "live") return view.toBlob();
  const helper = Object.assign(new TeleglView(), { hidden: true });
  const attributes = [...CREDENTIALS, ["server", ".."], ["context", asked], ["encoding", "png"], ["readonly", ""]];
  for (const [name, value] of attributes) helper.setAttribute(name, value);
  document.body.append(helper);
  await new Promise((resolve) => {
    helper.addEventListener("frame", resolve);
    setTimeout(resolve, SAVE_MILLISECONDS);
  });
  helper.remove();
  return (helper.exact ? helper : view).toBlob();
}

saveButton.addEventListener("click", async () => {
  const href = URL.createObjectURL(await exactPicture());
  const name = (view.info?.name ?? "").replace(/[^\p{L}\p{N}_-]+/gu, "-").replace(/^-|-$/g, "");
  Object.assign(document.createElement("a"), { href, download: `${name || "frame"}.png` }).click();
  setTimeout(() => URL.revokeObjectURL(href), SAVE_MILLISECONDS);
});
inputButton.addEventListener("click", () => {
  inputButton.ariaPressed = String(!view.toggleAttribute("readonly"));
  showStatus();
});
lockButton.addEventListener("click", () => {
  const locks = view.toggleAttribute("pointer-lock");
  lockButton.ariaPressed = String(locks);
  if (locks) void view.lockPointer();
});
fullScreenButton.addEventListener("click", async () => {
  await (document.fullscreenElement ? document.exitFullscreen() : view.requestFullscreen());
  view.canvas.focus();
});
// The page itself then says what is wrong, and asks for a token if that would help.
find("#retry", HTMLButtonElement).addEventListener("click", () => location.reload());
encodingMenu.addEventListener("change", () => view.setAttribute("encoding", encodingMenu.value));
for (const type of /** @type {const} */ (["pointerdown", "pointermove", "pointerleave"])) {
  view.addEventListener(type, (event) => {
    // A finger leaves as soon as it lifts, and only then can its owner read the value.
    const left = type === "pointerleave" && event.pointerType !== "touch";
    lastPointer = left || document.pointerLockElement ? null : event;
    showPixel();
  });
}
view.addEventListener("frame", showFrame);
view.addEventListener("status", showStatus);
view.addEventListener("statechange", showStatus);

const chosen = [...new URLSearchParams(location.search)].filter(([name]) => STREAM_PARAMETERS.includes(name));
for (const [name, value] of [...CREDENTIALS, ...chosen, ["context", asked]]) {
  view.setAttribute(name.replace("_", "-"), value);
}
encodingMenu.value = view.getAttribute("encoding") ?? "adaptive";
for (const selector of ["#home", "#others"]) find(selector, HTMLAnchorElement).href = linkTo("..");
fullScreenButton.hidden = !document.fullscreenEnabled;
addShortcut("f", fullScreenButton);
enableZoom(view);
enableSharing(view);
showStatus();
