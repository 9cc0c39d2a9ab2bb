// What chapters are made of, besides their maps.

const STEPS = ["Baseline", "Rings", "Sample", "Try subsets", "Keep the best"];

const whole = (value) => Math.round(value).toLocaleString("en-US");
const percent = (share, digits = 0) => `${(100 * share).toFixed(digits)}%`;
const times = (ratio) => `${ratio.toFixed(2)} ×`;
const each = (items, write) => items.map(write).join("");

// A chapter is a function of `state`. Each screen names the state that it rests in, and the teller
// moves the numbers there over `ms`; whatever is not a number changes at once. Its `layout` says
// where the sheet goes: below the picture, beside it, or alone. A tall picture has none.
class Chapter {
  screen = 0;
  state = {};

  constructor(numbers, map) {
    this.numbers = numbers;
    this.map = map;
  }

  // Returns the HTML that goes with the picture: `facts` under the text, and a `sheet`.
  draw(_pen) {}

  // The slider or the switch of this screen, if it has one.
  control() {}

  // Whether this screen has something to drag, so that a finger on it does not scroll the page.
  get drags() {
    return false;
  }

  // Whether a press at this point of the map would do anything.
  grabs(_point, _pen) {
    return false;
  }

  // These three change the state, and return the screen that fits it.
  press(_point) {}
  drag(_point) {}
  set(_value) {}
}

const NEXT = Symbol("go on, as the button would");
const FINGER = 34; // pixels

function isNear(point, spot, pen, pixels = FINGER) {
  return Math.sqrt(squared(point, spot)) * pen.scale < pixels;
}

const caption = (text) => `<h3>${text}</h3>`;

// What the sizes of a sample's dots mean, at the size that `pen` draws them.
function sampleKey(pen) {
  const dot = (weight) => `<i style="width: ${2 * standInRadius(weight) * pen.size}px"></i>×${weight}`;
  return `<p class="story-key">Weight ${each([1, 4, 16], dot)}</p>`;
}

function table(name, head, rows) {
  const line = (tag, cells, kind = "") =>
    `<tr class="${kind}">${each(cells, (cell) => `<${tag}>${cell}</${tag}>`)}</tr>`;
  return `<table class="story-${name}">${line("th", head)}${each(rows, ({ cells, kind }) => line("td", cells, kind))}</table>`;
}

// Bars on one scale. A row is [label, value, kind, text].
function bars(rows, most) {
  return each(
    rows,
    ([label, value, kind = "", text = whole(value)]) => `
    <div class="story-bar ${kind}" data-value="${value}">
      <span>${label}</span><b>${text}</b><i style="width: ${percent(Math.min(value / most, 1), 2)}"></i>
    </div>`,
  );
}

function subsetsCard(title, { count, time }, kind) {
  return `<div class="story-card ${kind}">
    <span>${title}</span><b class="story-digits">${count.replaceAll(",", ",<wbr>")}</b>
    <span><strong>${time}</strong> at a million a second</span>
  </div>`;
}

function sizeSlider(sizes, at) {
  const text = `n = ${whole(sizes[Math.round(at)].n)}`;
  return { label: "Points", text, value: at, most: sizes.length - 1, step: 1 };
}

const PILES = 20;

// Scores as dots on a line from 0 to `most`. A mark is [value, kind, label].
// Those without a label pile up where they would hide each other.
function scoreLine(title, marks, most) {
  const piles = new Map();
  const mark = ([value, kind, label = ""]) => {
    const place = Math.round((PILES * value) / most);
    if (!label) piles.set(place, (piles.get(place) ?? 0) + 1);
    const style = `left: ${percent(value / most, 2)}; --pile: ${label ? 0 : piles.get(place) - 1}`;
    return `<i class="${kind}" style="${style}" data-value="${value}"><span>${label}</span></i>`;
  };
  return `<div class="story-scores"><span>${title}</span><div>${each(marks, mark)}</div></div>`;
}
