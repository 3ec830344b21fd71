// `output` is this script's own place, in the cell that stopped.
async function returnToStop(output, isTest) {
  const pause = () => new Promise((resume) => setTimeout(resume, 50));
  const cells = () => [...output.closest(".jp-Notebook").querySelectorAll(".jp-Cell")];
  const place = (cell) => Number(cell.dataset.windowedListIndex ?? cells().indexOf(cell));
  const active = () => cells().find((cell) => cell.matches(".jp-mod-active"));

  let hasTakenOver = false;
  for (const type of ["wheel", "pointerdown", "keydown"]) {
    addEventListener(type, () => (hasTakenOver = true), { once: true, capture: true });
  }

  // Run All selects the last cell. Leave alone a student who runs cells by hand, or is typing.
  const isAfterRunAll = () => {
    if (!output.closest(".jp-Notebook") || !active()) return false;
    const isLast = cells().every((cell) => place(cell) <= place(active()));
    const isFarBelow = place(active()) > place(output.closest(".jp-Cell")) + 1;
    return isLast && isFarBelow && !document.activeElement?.isContentEditable;
  };
  // A busy browser takes a while to put this output on the page, and to select that cell.
  for (let turn = 0; !isAfterRunAll(); turn++) {
    if (turn === 100 || hasTakenOver) return;
    await pause();
  }

  const stop = output.closest(".jp-Cell");
  const last = place(active());
  const above = cells().find((cell) => place(cell) === place(stop) - 1);
  const answer = isTest && above?.matches(".jp-CodeCell") ? above : stop;
  const scroller = output.closest(".jp-Notebook").querySelector(".jp-WindowedPanel-outer");

  // JupyterLab scrolls too, and cells change height as they come into view. So hold the error in
  // sight for two seconds, unless the student takes over.
  for (let turn = 0; turn < 40 && !hasTakenOver; turn++) {
    if (!answer.matches(".jp-mod-active")) {
      // Select the answer, so that Shift+Enter goes on from there.
      for (const type of ["mousedown", "mouseup"]) {
        answer.dispatchEvent(new MouseEvent(type, { bubbles: true, cancelable: true }));
      }
    }
    if (stop.offsetParent) {
      output.scrollIntoView({ block: "end" });
      answer.focus({ preventScroll: true });
    } else if (stop.isConnected) {
      // With full windowing, a cell that is out of sight is not laid out.
      const shown = cells().filter((cell) => cell.offsetParent);
      const distance = place(stop) - Math.min(...shown.map(place));
      scroller.scrollBy(0, (distance * scroller.scrollHeight) / last / 2);
    }
    await pause();
  }
}
