// Bars, dot plots and sums, as HTML. Each carries its own heading, labels and values.

import { create } from "./words.js";

/**
 * `tone` is a class of story.css: "good", "bad" or "coreset". `text` is the value as it is shown.
 * @typedef {{label: string, value: number, text: string, tone?: string}} Row
 */

/** @param {number} share */
const cssPercent = (share) => `${(100 * Math.min(share, 1)).toFixed(2)}%`;

/** @type {(row: Row, ...more: Node[]) => HTMLElement} */
function chartRow({ label, value, text, tone = "" }, ...more) {
  const row = create("div", tone, create("span", "", label), ...more, create("b", "", text));
  row.dataset.value = String(value);
  return row;
}

/**
 * Bars on one scale, from 0 to `most`.
 * @type {(heading: string, rows: Row[], most?: number) => HTMLElement}
 */
export function barChart(heading, rows, most = Math.max(...rows.map(({ value }) => value))) {
  const bars = rows.map((row) => {
    const bar = create("i");
    bar.style.setProperty("--filled", cssPercent(row.value / most));
    return chartRow(row, bar);
  });
  return create("div", "story-bars", create("p", "", heading), ...bars);
}

/** @param {Row[]} rows */
export function sumTable(rows) {
  return create("div", "story-sum", ...rows.map((row) => chartRow(row)));
}

const PILES = 15; // along the axis of a dot plot; story.css sizes the dots to match
const PILE_WIDTH = 3; // dots side by side in a pile

/**
 * A dot for each value, piled up where they would hide each other.
 * @param {string} title What the axis measures.
 * @param {{label: string, values: number[], toneOf: (value: number) => string}[]} rows
 * @param {number[]} ticks In rising order. The first and the last are the ends of the axis.
 * @param {(tick: number) => string} write
 */
export function dotPlot(title, rows, ticks, write) {
  const [low, high] = [ticks[0], ticks[ticks.length - 1]];
  /** @param {number} value */
  const shareOf = (value) => Math.max(value - low, 0) / (high - low);
  const strips = rows.flatMap(({ label, values, toneOf }) => {
    const piles = new Map();
    const dots = values.map((value) => {
      const pile = Math.round(PILES * shareOf(value));
      const place = piles.get(pile) ?? 0;
      piles.set(pile, place + 1);
      const dot = create("i", toneOf(value));
      dot.dataset.value = String(value);
      dot.style.left = cssPercent(pile / PILES);
      dot.style.setProperty("--across", String([0, -1, 1][place % PILE_WIDTH]));
      dot.style.setProperty("--up", String(Math.floor(place / PILE_WIDTH)));
      return dot;
    });
    const strip = create("div", "story-strip", ...dots);
    strip.style.setProperty(
      "--levels",
      String(Math.ceil(Math.max(...piles.values()) / PILE_WIDTH)),
    );
    return [create("b", "", label), strip];
  });
  const marks = ticks.map((tick) => {
    const mark = create("span", "", write(tick));
    mark.style.left = cssPercent(shareOf(tick));
    return mark;
  });
  const axis = create("div", "story-axis", ...marks);
  return create("div", "story-dots", ...strips, axis, create("p", "", title));
}

/**
 * Multiples of `step`, from `low` to the first that is at least `high`.
 * @type {(low: number, high: number, step: number) => number[]}
 */
export function ticksUpTo(low, high, step) {
  const count = Math.max(Math.ceil((high - low) / step), 1) + 1;
  return Array.from({ length: count }, (_, at) => low + at * step);
}

/**
 * What the dots of a picture mean. Their widths are in pixels.
 * @type {(heading: string, dots: {label: string, width: number, tone?: string}[]) => HTMLElement}
 */
export function legend(heading, dots) {
  const parts = dots.flatMap(({ label, width, tone }) => {
    const dot = create("i", tone);
    dot.style.width = `${width}px`;
    return [dot, create("span", "", label)];
  });
  return create("p", "story-key", create("span", "", heading), ...parts);
}
