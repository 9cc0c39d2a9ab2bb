// Walks through the whole story inside the page, which is far cheaper than a round trip per step.
// tests/browser/test_story.py judges what it reports.

const story = () => document.querySelector(".story");
const all = (selector) => [...story().querySelectorAll(selector)];
const isShown = (node) => node.checkVisibility({ visibilityProperty: true });

/** The faults of a serious or critical impact that axe-core finds, as one line each. */
window.seriousFaults = async (context, options = {}) => {
  const { violations } = await axe.run(context, { resultTypes: ["violations"], ...options });
  return violations
    .filter(({ impact }) => ["serious", "critical"].includes(impact))
    .flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html.slice(0, 160)}`));
};

/** What lies outside the window, under the buttons, or outside its own box. */
function misfits() {
  const foot = story().querySelector(".story-foot").getBoundingClientRect();
  const misfit = (node) => {
    const { left, right, top, bottom } = node.getBoundingClientRect();
    const isCovered = left < foot.right && bottom > foot.top + 1 && !node.closest(".story-foot");
    const isCut =
      node.matches("p, h1, button, figcaption") && node.scrollWidth > node.clientWidth + 1;
    return (
      left < 0 ||
      top < 0 ||
      right > innerWidth + 1 ||
      bottom > innerHeight + 1 ||
      isCovered ||
      isCut
    );
  };
  const parts = all("h1, p, b, span, button, input, canvas, figcaption").filter(isShown);
  return parts.filter(misfit).map((node) => node.outerHTML.slice(0, 80));
}

function describe() {
  const written = all("p, h1, b, span").filter((node) => isShown(node) && node.textContent);
  const pictures = all("canvas").filter(isShown);
  return {
    name: story().dataset.name,
    isTrip: Boolean(story().teller.trip),
    // biome-ignore lint/performance/useDomNodeTextContent: only the visible words count
    text: story().innerText,
    hidden: all("[aria-label]").map((node) => `${node.ariaLabel} ${node.ariaValueText ?? ""}`),
    descriptions: all("[role=img]").map((node) => node.ariaLabel),
    misfits: misfits(),
    smallestText: Math.min(...written.map((node) => parseFloat(getComputedStyle(node).fontSize))),
    pictureSide:
      pictures.length === 1 ? Math.min(pictures[0].clientWidth, pictures[0].clientHeight) : null,
    tags: [...new Set(all("*").map((node) => node.localName))],
    isMoving: story().hasAttribute("data-moving"),
  };
}

/**
 * Turns the pages as a clicker does, and takes each side trip. Returns a report on every state:
 * each screen as it opens, and again once its task is done. With `axeOptions`, axe-core runs on the
 * last state of each screen.
 */
window.walkStory = async (axeOptions) => {
  const { teller } = story();
  const reports = [];
  const turn = () => dispatchEvent(new KeyboardEvent("keydown", { key: "PageDown" }));
  const read = async () => {
    if (teller.isPending) {
      reports.push(describe());
      turn();
    }
    const faults = axeOptions ? await seriousFaults(document, axeOptions) : [];
    reports.push({ ...describe(), faults });
  };
  while (reports.length < 200) {
    await read();
    if (teller.isEnd) break;
    const [question] = all(".story-aside.question").filter(isShown);
    question?.click();
    while (teller.trip && reports.length < 200) {
      await read();
      turn();
    }
    turn();
  }
  return reports;
};
