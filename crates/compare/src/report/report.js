// The report's filter and sliders. Everything else on the page works without a script.

const search = /** @type {HTMLInputElement} */ (document.querySelector("nav input[type=search]"));

/** Hides the entries whose status is switched off or whose name does not match. */
function filter() {
  const wanted = search.value.toLowerCase();
  for (const entry of document.querySelectorAll("article")) {
    const name = entry.querySelector("h2")?.textContent ?? "";
    const switchedOn = document.querySelector(`nav input[value=${entry.dataset.status}]:checked`) !== null;
    entry.hidden = !switchedOn || !name.toLowerCase().includes(wanted);
  }
}

document.addEventListener("input", ({ target }) => {
  if (!(target instanceof HTMLInputElement)) return;
  if (target.type === "range") target.parentElement?.style.setProperty("--split", `${target.value}%`);
  else if (target.closest("nav")) filter();
});
