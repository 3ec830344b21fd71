// Students' text reaches this script only as HTML that the server has made safe.
const RETRY_AFTER = 3000; // milliseconds
const TYPING_PAUSE = 1500;
const LETTERS = [..."abcdefghijklmnopqrstuvwxyz"];
const [CONFLICT, UNAVAILABLE] = [409, 503];

const byId = (id) => document.getElementById(id);
const token = byId("choice").elements.token.value;
const question = byId("desk").dataset.question;
const comments = [];
let current = null;
let requests = Promise.resolve(); // saves go one at a time, in the order in which they were made

async function post(path, query, body) {
  const address = `${path}?${new URLSearchParams({ token, ...query })}`;
  try {
    const response = await fetch(address, { method: "POST", body: JSON.stringify(body) });
    const fallback = { message: "The server failed. Its terminal says why." };
    return { status: response.status, ok: response.ok, ...(await response.json().catch(() => fallback)) };
  } catch {
    return { status: UNAVAILABLE, message: "There is no reply: is dacore mark still running?" };
  }
}

class Card {
  constructor(element) {
    this.element = element;
    this.score = element.querySelector("[name=score]");
    this.comment = element.querySelector("[name=comment]");
    this.entry = JSON.parse(element.dataset.entry); // what the gradebook holds
    this.problem = "";
    this.needsConfirming = false;
    this.score.value = this.entry.score;
    this.comment.value = this.entry.comment;
    this.show();

    element.addEventListener("focusin", () => this.makeCurrent());
    element.addEventListener("change", () => this.save());
    this.score.addEventListener("keydown", (event) => this.onKey(event));
    this.comment.addEventListener("keydown", (event) => this.onKey(event));
    this.comment.addEventListener("input", () => this.saveLater(TYPING_PAUSE));
    this.comment.addEventListener("change", () => this.lines.forEach(offer));
  }

  get lines() {
    return this.comment.value.split("\n").map((line) => line.trim()).filter(Boolean);
  }

  get edits() {
    const boxes = ["score", "comment"].map((box) => [box, this[box].value.trim()]);
    return Object.fromEntries(boxes.filter(([box, value]) => value !== this.entry[box]));
  }

  get isUnsaved() {
    return Object.keys(this.edits).length > 0;
  }

  get isEmpty() {
    return "empty" in this.element.dataset;
  }

  onKey(event) {
    if (event.ctrlKey || event.metaKey || event.altKey || event.isComposing) return;
    const inScore = event.target === this.score;
    const reused = inScore && comments[LETTERS.indexOf(event.key)];
    if (event.key === "Enter" && !event.shiftKey) this.confirm();
    else if (inScore && event.key === "ArrowDown") move(this, 1);
    else if (inScore && event.key === "ArrowUp") move(this, -1);
    else if (reused) this.toggle(reused);
    else return;
    event.preventDefault();
  }

  // Goes on at once, so that a quick typist's next mark lands in the next box.
  confirm() {
    const mark = Number(this.score.value.replace(",", "."));
    const isPlausible = mark >= 0 && mark <= Number(this.element.querySelector(".points").textContent);
    this.needsConfirming = false;
    this.save();
    if (isPlausible) move(this, 1);
    else this.score.select();
  }

  toggle(line) {
    const others = this.lines.filter((one) => one !== line);
    this.comment.value = (this.lines.includes(line) ? others : [...others, line]).join("\n");
    this.save();
    showComments();
  }

  saveLater(delay) {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.save(), delay);
  }

  save() {
    clearTimeout(this.timer);
    requests = requests.then(() => this.send());
  }

  async send() {
    const typed = this.edits;
    if (!this.isUnsaved) return this.show(this.element.querySelector(".status").dataset.saved);
    if (this.needsConfirming) return;
    const { student, version } = this.element.dataset;
    const seen = { score: this.entry.score, comment: this.entry.comment };
    const reply = await post("/save", { question, student }, { version, typed, seen });
    if (reply.ok) {
      this.adopt(reply.entry, typed);
      byId("reports").textContent = "grades.csv and the feedback wait for Update reports, or for Ctrl+C in the terminal.";
      return this.show("Saved.");
    }
    let advice = "";
    if (reply.status === CONFLICT && reply.entry) {
      this.replace(reply);
      advice = " Look again, then press Enter to save what is in the boxes.";
    } else if (reply.status === UNAVAILABLE) {
      this.saveLater(RETRY_AFTER);
      advice = " The page keeps trying.";
    }
    this.show("", `Not saved. ${reply.message}${advice}`);
  }

  // A box takes the gradebook's value, unless it holds typing that has not been sent.
  adopt(entry, sent) {
    for (const box of ["score", "comment"]) {
      const value = this[box].value.trim();
      const isSettled = value === (sent[box] ?? this.entry[box]);
      if (isSettled && value !== entry[box]) this[box].value = entry[box];
    }
    this.entry = entry;
  }

  replace(fresh) {
    this.element.querySelector(".work").innerHTML = fresh.work;
    this.element.querySelector(".points").textContent = fresh.points;
    this.element.dataset.version = fresh.version;
    this.element.toggleAttribute("data-empty", fresh.is_empty);
    this.adopt(fresh.entry, {});
    this.needsConfirming = true;
  }

  show(news = "", problem = "") {
    const { score, earlier, extra } = this.entry;
    const facts = [
      problem || news,
      earlier && `It had ${earlier}, before the answer or its points changed. Type a mark to settle it.`,
      extra && `Formgrader adds ${extra} of extra credit.`,
    ];
    const status = this.element.querySelector(".status");
    const text = facts.filter(Boolean).join(" ");
    if (status.textContent !== text) status.textContent = text;
    status.dataset.saved = news;
    this.problem = problem;
    this.score.setAttribute("aria-invalid", Boolean(problem));
    this.element.classList.toggle("marked", score !== "");
    this.element.classList.toggle("failed", problem !== "");
    requestProgress();
  }

  makeCurrent() {
    current?.element.classList.remove("current");
    current = this;
    this.element.classList.add("current");
    showComments();
  }

  // A long answer is shown from its start, though its boxes are then out of sight.
  visit() {
    this.element.hidden = false;
    this.score.focus({ preventScroll: true });
    this.score.select();
    const fits = this.element.offsetHeight < 0.7 * innerHeight;
    this.element.scrollIntoView({ block: fits ? "center" : "start" });
  }
}

function move(from, step) {
  const place = cards.indexOf(from);
  const ahead = step > 0 ? cards.slice(place + 1) : cards.slice(0, place).reverse();
  const next = ahead.find((card) => !card.element.hidden);
  if (next) next.visit();
  else if (step > 0) byId("end").focus();
}

function offer(line) {
  if (comments.includes(line)) return;
  const button = document.createElement("button");
  if (comments.length < LETTERS.length) {
    button.appendChild(document.createElement("kbd")).append(LETTERS[comments.length]);
  }
  button.append(` ${line}`);
  button.addEventListener("click", () => {
    current?.toggle(line);
    current?.score.focus({ preventScroll: true });
  });
  comments.push(line);
  byId("comments").appendChild(document.createElement("li")).append(button);
  byId("no-comments").hidden = true;
}

function showComments() {
  const lines = current?.lines ?? [];
  byId("comments").querySelectorAll("button").forEach((button, place) => {
    button.setAttribute("aria-pressed", lines.includes(comments[place]));
  });
}

let isProgressDue = false;
function requestProgress() {
  if (!isProgressDue) queueMicrotask(showProgress);
  isProgressDue = true;
}

const unmarked = () => cards.filter((card) => card.entry.score === "");
const emptyAnswers = () => unmarked().filter((card) => card.isEmpty && !card.score.value);

function showProgress() {
  isProgressDue = false;
  const [left, empty] = [unmarked().length, emptyAnswers().length];
  const failed = cards.filter((card) => card.problem).length;
  const option = byId("choice").elements.question.querySelector("[selected]");
  option.textContent = option.textContent.replace(/\d+(?= to mark\)$)/, left);
  byId("progress").textContent = `${cards.length - left} of ${cards.length} marked.`;
  Object.assign(byId("unsaved"), { hidden: !failed, textContent: `${failed} not saved: show` });
  Object.assign(byId("zeros"), { hidden: !empty, textContent: `Mark ${empty} empty answer(s) as 0` });
}

async function leave(go) {
  await requests;
  go();
}

const cards = [...document.querySelectorAll("article")].map((element) => new Card(element));
JSON.parse(byId("desk").dataset.comments).forEach(offer);
requestProgress();
(unmarked()[0] ?? cards[0])?.visit();

byId("unsaved").addEventListener("click", () => cards.find((card) => card.problem).visit());
byId("zeros").addEventListener("click", () => {
  for (const card of emptyAnswers()) {
    card.score.value = "0";
    card.save();
  }
  unmarked().find((card) => !card.isEmpty)?.visit();
});
byId("unmarked").addEventListener("change", (event) => {
  for (const card of cards) {
    card.element.hidden = event.target.checked && card.entry.score !== "" && !card.isUnsaved;
  }
});
byId("hide").addEventListener("change", () => byId("choice").requestSubmit());
byId("choice").addEventListener("submit", (event) => {
  event.preventDefault();
  leave(() => byId("choice").submit());
});
byId("next")?.addEventListener("click", (event) => {
  event.preventDefault();
  leave(() => location.assign(event.target.href));
});
byId("publish").addEventListener("click", async () => {
  byId("reports").textContent = "Updating…";
  await requests;
  const reply = await post("/publish", {}, {});
  const failure = "The reports were not updated. ";
  byId("reports").textContent = reply.ok ? reply.message : failure + reply.message;
});
addEventListener("beforeunload", (event) => {
  const unsaved = cards.filter((card) => card.isUnsaved);
  unsaved.forEach((card) => card.save());
  if (unsaved.length) event.preventDefault();
});
