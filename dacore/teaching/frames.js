// Inlined after each slider figure in the book: shows the frame that the controls select.
const root = document.currentScript.parentElement;
const image = root.querySelector("img");
const firstFrame = image.src; // null in the list of frames
const frames = JSON.parse(root.querySelector("script[type='application/json']").textContent);
const oneAtATime = "oneAtATime" in root.dataset;

function slider(input) {
  const texts = JSON.parse(input.dataset.texts);
  const control = {
    count: texts.length,
    start: Number(input.defaultValue),
    mark(index) {
      input.value = index;
      input.nextElementSibling.textContent = texts[index];
      input.setAttribute("aria-valuetext", texts[index]);
    },
  };
  input.addEventListener("input", () => select(control, input.valueAsNumber));
  const button = input.closest(".dacore-playable")?.querySelector("button");
  if (button) {
    const advance = () => select(control, (control.index + 1) % control.count);
    control.pause = makePlayer(button, input, root, control.count, advance);
  }
  return control;
}

function choice(group) {
  const buttons = [...group.querySelectorAll("button")];
  const control = {
    count: buttons.length,
    start: buttons.findIndex((button) => button.getAttribute("aria-pressed") === "true"),
    mark: (index) => buttons.forEach((button, i) => button.setAttribute("aria-pressed", i === index)),
  };
  buttons.forEach((button, i) => button.addEventListener("click", () => select(control, i)));
  return control;
}

const controls = [...root.querySelectorAll("input, .dacore-choice")].map((node) =>
  node.matches("input") ? slider(node) : choice(node),
);

function move(control, index) {
  control.index = index;
  control.mark(index);
}

function reset() {
  controls.forEach((control) => move(control, control.start));
}

// A chapter has a frame for each combination, in row-major order. A lab has a list of frames for
// each control, drawn with the others at their starting values.
function select(control, index) {
  if (oneAtATime) {
    controls.filter((other) => other !== control).forEach((other) => other.pause?.());
    reset();
  }
  move(control, index);
  const frame = oneAtATime
    ? frames[controls.indexOf(control)][index]
    : frames[controls.reduce((place, { count, index }) => place * count + index, 0)];
  image.src = frame ?? firstFrame;
}

reset();
