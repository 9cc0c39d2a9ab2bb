// Bars, dot plots, a number line and sums, as HTML. Each carries its own heading, labels and values.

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
 * How far along an axis a value lies. `ticks` rise, and the first and the last are its ends.
 * @type {(ticks: number[], value: number) => number}
 */
const shareAlong = (ticks, value) =>
  Math.max(value - ticks[0], 0) / (ticks[ticks.length - 1] - ticks[0]);

/** @type {(title: string, ticks: number[], write: (tick: number) => string) => HTMLElement[]} */
function buildAxis(title, ticks, write) {
  const marks = ticks.map((tick) => {
    const mark = create("span", "", write(tick));
    mark.style.left = cssPercent(shareAlong(ticks, tick));
    return mark;
  });
  return [create("div", "story-axis", ...marks), create("p", "", title)];
}

/**
 * A dot for each value, piled up where they would hide each other. A pile starts at its least value
 * and spreads to the right, so that no dot looks better than the best.
 * @param {string} title What the axis measures.
 * @param {{label: string, values: number[], toneOf: (value: number) => string}[]} rows
 * @param {number[]} ticks
 * @param {(tick: number) => string} write
 */
export function dotPlot(title, rows, ticks, write, heading = "") {
  const strips = rows.flatMap(({ label, values, toneOf }) => {
    let [start, place, tallest] = [-Infinity, 0, 0];
    const dots = values
      .toSorted((a, b) => a - b)
      .map((value) => {
        const share = shareAlong(ticks, value);
        [start, place] = share < start + 1 / PILES ? [start, place + 1] : [share, 0];
        const level = Math.floor(place / PILE_WIDTH);
        tallest = Math.max(tallest, level + 1);
        const dot = create("i", toneOf(value));
        dot.dataset.value = String(value);
        dot.style.left = cssPercent(start);
        dot.style.setProperty("--across", String(place % PILE_WIDTH));
        dot.style.setProperty("--up", String(level));
        return dot;
      });
    const strip = create("div", "story-strip", ...dots);
    strip.style.setProperty("--levels", String(tallest));
    return [create("b", "", label), strip];
  });
  const above = heading ? [create("p", "story-heading", heading)] : [];
  return create("div", "story-dots", ...above, ...strips, ...buildAxis(title, ticks, write));
}

/**
 * A flag for each row, in rising order. What lies below `bound` is shaded, and carries its note.
 * @param {string} title What the axis measures.
 * @param {Row[]} rows
 * @param {number[]} ticks
 * @param {(tick: number) => string} write
 * @param {Row & {note: string}} [bound]
 */
export function numberLine(title, rows, ticks, write, bound) {
  const parts = rows.map((row, at) => {
    const flag = chartRow(row);
    flag.classList.add("story-flag");
    flag.style.left = cssPercent(shareAlong(ticks, row.value));
    flag.style.height = cssPercent((rows.length - at) / (rows.length + 0.5));
    return flag;
  });
  if (bound) {
    const shade = chartRow({ ...bound, tone: "story-shade" });
    shade.append(create("span", "", bound.note));
    shade.style.width = cssPercent(shareAlong(ticks, bound.value));
    parts.unshift(shade);
  }
  const line = create("div", "story-line", ...parts);
  return create("div", "story-dots", line, ...buildAxis(title, ticks, write));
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
 * @type {(heading: string, dots: {label: string, width: number}[]) => HTMLElement}
 */
export function legend(heading, dots) {
  const parts = dots.flatMap(({ label, width }) => {
    const dot = create("i");
    dot.style.width = `${width}px`;
    return [dot, create("span", "", label)];
  });
  return create("p", "story-key", create("span", "", heading), ...parts);
}
