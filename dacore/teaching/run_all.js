// `output` is this script's own place, in the cell that stopped.
async function returnToStop(output, isTest) {
  const pause = () => new Promise((resume) => setTimeout(resume, 50));
  await pause();
  const stop = output.closest(".jp-Cell");
  const notebook = output.closest(".jp-Notebook");
  const active = notebook?.querySelector(".jp-Cell.jp-mod-active");
  if (!active) return;

  // Run All selects the last cell. Leave alone a student who runs cells by hand, or is typing.
  const cells = [...notebook.querySelectorAll(".jp-Cell")];
  const place = (cell) => Number(cell.dataset.windowedListIndex ?? cells.indexOf(cell));
  const isLast = cells.every((cell) => place(cell) <= place(active));
  const isTyping = document.activeElement?.isContentEditable;
  if (!isLast || isTyping || place(active) <= place(stop) + 1) return;

  // Select the answer, so that Shift+Enter goes on from there.
  const above = cells.find((cell) => place(cell) === place(stop) - 1);
  const answer = isTest && above?.matches(".jp-CodeCell") ? above : stop;
  for (const type of ["mousedown", "mouseup"]) {
    answer.dispatchEvent(new MouseEvent(type, { bubbles: true, cancelable: true }));
  }

  // JupyterLab scrolls too, and cells change height as they come into view. So hold the error in
  // sight for two seconds, unless the student takes over.
  let isHeld = true;
  for (const type of ["wheel", "pointerdown", "keydown"]) {
    notebook.addEventListener(type, () => (isHeld = false), { once: true, capture: true });
  }
  const scroller = notebook.querySelector(".jp-WindowedPanel-outer");
  for (let turn = 0; turn < 40 && isHeld; turn++) {
    if (stop.offsetParent) {
      output.scrollIntoView({ block: "end" });
      answer.focus({ preventScroll: true });
    } else {
      // With full windowing, a cell that is out of sight is not laid out.
      const shown = [...notebook.querySelectorAll(".jp-Cell")].filter((cell) => cell.offsetParent);
      const distance = place(stop) - Math.min(...shown.map(place));
      scroller.scrollBy(0, (distance * scroller.scrollHeight) / place(active) / 2);
    }
    await pause();
  }
}
