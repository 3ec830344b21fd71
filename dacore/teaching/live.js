// Runs beside each live picture: names the controls for a screen reader, and works Play.
const box = this.closest(".widget-vbox");

function nameSlider(slider, handle) {
  const readout = slider.querySelector(".widget-readout");
  const say = () => handle.setAttribute("aria-valuetext", readout.textContent);
  handle.setAttribute("aria-label", slider.querySelector("label").textContent);
  new MutationObserver(say).observe(readout, { childList: true });
  say();
}

function connectPlay(button, slider, handle) {
  const value = (name) => Number(handle.getAttribute(`aria-value${name}`));
  button.setAttribute("aria-description", handle.getAttribute("aria-label"));
  makePlayer(button, slider, box, value("max") + 1, () => {
    const key = value("now") < value("max") ? "ArrowRight" : "Home";
    handle.dispatchEvent(new KeyboardEvent("keydown", { key }));
    return new Promise((done) => box.addEventListener("dacore-drawn", done, { once: true }));
  });
}

function connect() {
  for (const handle of box.querySelectorAll("[role=slider]")) {
    const slider = handle.closest(".widget-slider");
    const button = slider.parentElement.querySelector(":scope > .dacore-play");
    if (!handle.hasAttribute("aria-label")) nameSlider(slider, handle);
    if (button && !button.hasAttribute("aria-description")) connectPlay(button, slider, handle);
  }
  for (const group of box.querySelectorAll(".widget-toggle-buttons")) {
    group.setAttribute("role", "group");
    group.setAttribute("aria-label", group.querySelector("label").textContent);
    for (const button of group.querySelectorAll("button")) {
      button.setAttribute("aria-pressed", button.classList.contains("mod-active"));
    }
  }
  for (const button of box.querySelectorAll("button")) {
    button.dataset.lmSuppressShortcuts = "true"; // or JupyterLab takes Enter for itself
  }
}

if (!box.dataset.dacoreWatched) {
  box.dataset.dacoreWatched = "true"; // a control may arrive after the first picture
  new MutationObserver(connect).observe(box, { childList: true, subtree: true });
}
connect();
box.dispatchEvent(new Event("dacore-drawn"));
