"""Time real sliders in real JupyterLab, from the key press to the new picture on the screen."""

import runpy
import statistics
import tempfile
from pathlib import Path

import nbformat
from playwright.sync_api import Page, sync_playwright

from dacore.course._book.browser import find_browser

ROOT = Path(__file__).resolve().parents[1]
PRESSES = 20
# The notebook, the label of the first slider with that name, and the target in milliseconds.
SLIDERS = [
    ("book/welcome.ipynb", "Measurements used", 200),
    ("book/estimation/03-scalar-blue.ipynb", "Sounder's error σₒ (m)", 200),
    ("book/estimation/03-scalar-blue.ipynb", "Assumed σₒ (m)", 200),
    ("solutions/lab2-oi/lab2-oi.ipynb", "Correlation length ℓ", 200),
    ("solutions/lab2-oi/lab2-oi.ipynb", "Guessed centre", 500),  # reruns OI on the string
    ("solutions/lab3-kalman/lab3-kalman.ipynb", "Background error", 500),  # reruns the filter
]

_WATCH = """(box) => {
  const source = () => box.querySelector("img").src, before = source();
  let pressed;
  addEventListener("keydown", (event) => (pressed = event.timeStamp), {once: true, capture: true});
  window.delay = new Promise((done) => {
    const observer = new MutationObserver(async () => {
      if (source() === before) return;
      observer.disconnect();
      await box.querySelector("img").decode();
      requestAnimationFrame(() => done(performance.now() - pressed));
    });
    observer.observe(box, {childList: true, subtree: true});
    setTimeout(() => done(Infinity), 20000);
  });
}"""


def _up_to_slider(path: str, label: str) -> nbformat.NotebookNode:
    """The notebook as far as this slider's cell, without the cells that test answers."""
    notebook = nbformat.read(ROOT / path, 4)
    last = next(i for i, cell in enumerate(notebook.cells) if f'Slider("{label}"' in cell.source)
    cells = notebook.cells[: last + 1]
    notebook.cells = [cell for cell in cells if not cell.metadata.get("nbgrader", {}).get("grade")]
    return notebook


def _delays(page: Page, label: str) -> tuple[list[float], list[float]]:
    """The delays for values not seen before, and for those whose pictures are kept."""
    page.get_by_text("| Idle").wait_for()
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu").get_by_text("Run All Cells", exact=True).click()
    handle = page.get_by_role("slider", name=label, exact=True)
    handle.scroll_into_view_if_needed()
    page.get_by_text("| Idle").wait_for()
    box = page.locator(".widget-vbox", has=handle)
    last, now = (float(handle.get_attribute(f"aria-value{name}") or 0) for name in ("max", "now"))
    step, seen = 1, {now}
    new: list[float] = []
    kept: list[float] = []
    for _ in range(PRESSES):
        if not 0 <= now + step <= last:
            step = -step
        now += step
        box.evaluate(_WATCH)
        handle.press("ArrowRight" if step > 0 else "ArrowLeft")
        (kept if now in seen else new).append(page.evaluate("window.delay"))
        seen.add(now)
        page.wait_for_timeout(200)
    return new, kept


def main() -> None:
    jupyterlab = runpy.run_path(str(ROOT / "tests" / "servers.py"))["jupyterlab"]
    rows = [
        "| Notebook | Slider | New value (ms) | Seen before (ms) | Target (ms) |",
        "|---|---|---:|---:|---:|",
    ]
    with (
        tempfile.TemporaryDirectory() as folder,
        jupyterlab(folder, cwd=folder) as (address, token),
        sync_playwright() as playwright,
    ):
        browser = playwright.chromium.launch(executable_path=find_browser())
        for number, (path, label, target) in enumerate(SLIDERS):
            nbformat.write(_up_to_slider(path, label), Path(folder, f"{number}.ipynb"))
            page = browser.new_page(viewport={"width": 1280, "height": 1000})
            page.set_default_timeout(180_000)
            page.goto(f"{address}/lab/workspaces/{number}/tree/{number}.ipynb?token={token}")
            new, kept = map(statistics.median, _delays(page, label))
            rows.append(f"| {Path(path).stem} | {label} | {new:.0f} | {kept:.0f} | {target} |")
            page.close()
        browser.close()
    print("\n".join(rows))


if __name__ == "__main__":
    main()
