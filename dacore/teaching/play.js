// Makes `button` play a slider round and round, until it is paused, the reader takes hold of the
// slider, or the figure leaves the screen. `advance` shows the next of its `count` values;
// if it returns a promise, the value after that waits for it. Returns the function that pauses.
function makePlayer(button, slider, figure, count, advance) {
  // About four seconds for all the values, at between 25 and 1.4 pictures a second.
  const milliseconds = Math.min(Math.max(4000 / count, 40), 700);
  let run = null; // a new object for each press of Play, so that an earlier loop ends

  function pause() {
    run = null;
    button.textContent = "Play";
  }

  async function play() {
    const mine = (run = {});
    button.textContent = "Pause";
    while (run === mine && button.isConnected) {
      const interval = new Promise((done) => setTimeout(done, milliseconds));
      await Promise.all([advance(), interval]);
    }
  }

  button.addEventListener("click", () => (run ? pause() : play()));
  for (const kind of ["pointerdown", "keydown"]) {
    const byReader = (event) => event.isTrusted && !["Tab", "Shift"].includes(event.key);
    slider.addEventListener(kind, (event) => byReader(event) && pause(), true);
  }
  new IntersectionObserver((seen) => seen.at(-1).isIntersecting || pause()).observe(figure);
  return pause;
}
