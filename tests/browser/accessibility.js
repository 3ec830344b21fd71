// axe-core's time goes on thousands of like elements. These functions show it a few of each kind.
window.accessibility = {
  // Open the folds, and take out the repeated markup of code and formulas.
  thin() {
    const seen = new Set();
    for (const token of document.querySelectorAll("article pre span")) {
      const block = token.closest(".highlight")?.parentElement;
      const kind = [token.className, token.style.cssText, block?.className].join();
      if (seen.has(kind)) token.replaceWith(...token.childNodes);
      seen.add(kind);
    }
    document.querySelectorAll("article details").forEach((fold) => (fold.open = true));
    // A formula becomes a box of the same width, so that a wide one still scrolls. Its text goes
    // at the far end, since axe asks for a tab stop only where some text is out of sight.
    const formulas = [...document.querySelectorAll("mjx-container > mjx-math")];
    const widths = formulas.map((formula) => formula.offsetWidth);
    formulas.forEach((formula, index) => {
      formula.replaceChildren("formula");
      const minWidth = `${widths[index]}px`;
      Object.assign(formula.style, { minWidth, lineHeight: 1, textAlign: "right" });
    });
    document.querySelectorAll("mjx-assistive-mml").forEach((node) => node.remove());
    document.querySelector("article").normalize();
  },

  // Contrast depends on a text's colour and size, and on what is painted behind it. Mark the two
  // longest texts of each such look.
  sample() {
    const backdrop = (element) => {
      if (!element) return "";
      const { backgroundColor, backgroundImage, opacity, filter } = getComputedStyle(element);
      const paint = [backgroundColor, backgroundImage, opacity, filter].join();
      const isClear = paint === "rgba(0, 0, 0, 0),none,1,none";
      return (isClear ? "" : paint) + backdrop(element.parentElement);
    };
    const looks = new Map();
    for (const element of document.querySelectorAll("article *")) {
      element.removeAttribute("data-sample");
      const texts = [...element.childNodes].filter((node) => node.nodeType === Node.TEXT_NODE);
      const letters = texts.map((node) => node.data.replace(/\W/g, "")).join("").length;
      if (!letters || !element.checkVisibility({ visibilityProperty: true })) continue;
      const { color, fontSize, fontWeight, textShadow } = getComputedStyle(element);
      const look = [color, fontSize, fontWeight, textShadow, backdrop(element)].join();
      if (!looks.has(look)) looks.set(look, []);
      looks.get(look).push({ element, letters });
    }
    for (const alike of looks.values()) {
      alike.sort((a, b) => b.letters - a.letters);
      alike.slice(0, 2).forEach(({ element }) => element.setAttribute("data-sample", ""));
    }
    axe.configure({ rules: [{ id: "color-contrast", selector: "[data-sample]" }] });
  },

  // The serious and critical faults in this theme. With no list of rules, all of them are run.
  async faults({ theme, rules }) {
    document.documentElement.dataset.theme = theme;
    for (const _ of [1, 2]) await new Promise(requestAnimationFrame);
    document.getAnimations().forEach((animation) => animation.finish());
    // The sidebar has just changed the page's width, and tab stops follow a frame later.
    for (const _ of [1, 2]) await new Promise(requestAnimationFrame);
    accessibility.sample();
    const options = { resultTypes: ["violations"], selectors: false, preload: false };
    if (rules) options.runOnly = rules;
    const { violations } = await axe.run("article.bd-article", options);
    return violations
      .filter(({ impact }) => ["serious", "critical"].includes(impact))
      .flatMap(({ id, nodes }) =>
        nodes.map((node) => `${theme}: ${id}: ${node.html.slice(0, 120)} ${node.failureSummary}`),
      );
  },
};
