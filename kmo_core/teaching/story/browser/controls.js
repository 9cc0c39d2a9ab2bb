// What the reader's hand and keyboard can move: handles on a picture, and a slider under it.
// Each is built once for a screen and then only updated, so that it keeps the pointer and the focus.

import { create } from "./words.js";

/** @import {Position} from "./numbers.js" */
/** @import {Pen} from "./pen.js" */
/**
 * A circle on the picture. It is a button, unless it has a `range`.
 * @typedef {object} Handle
 * @property {() => string} name
 * @property {() => Position} position
 * @property {number} radius A distance in the data.
 * @property {boolean} [isQuiet] Whether it shows only while it has the keyboard's focus.
 * @property {() => void} [press]
 * @property {() => boolean} [isPressed]
 * @property {(position: Position) => void} [drag]
 * @property {(across: number, up: number) => void} [nudge] An arrow key, as -1, 0 or 1 each way.
 * @property {() => Range} [range]
 *
 * @typedef {{value: number, least: number, most: number, text: string}} Range
 *
 * @typedef {object} Slider
 * @property {string} name
 * @property {number} most It has a stop at each whole number from 0 to this.
 * @property {() => number} get
 * @property {(stop: number) => void} set
 * @property {() => string} text The real value, such as "1,000,000" for the last stop.
 *
 * @typedef {(change: () => void) => void} Act Makes a change as the reader's own, and redraws.
 * @typedef {{element: HTMLElement, update: () => void}} Control
 */

const ARROWS = new Map([
  ["ArrowLeft", [-1, 0]],
  ["ArrowRight", [1, 0]],
  ["ArrowUp", [0, 1]],
  ["ArrowDown", [0, -1]],
]);

/** @type {(handle: Handle, pen: Pen, act: Act) => Control} */
export function buildHandle(handle, pen, act) {
  const { press, drag, nudge } = handle;
  const element = /** @type {HTMLElement} */ (create(handle.range ? "div" : "button"));
  element.className = "story-handle";
  element.classList.toggle("quiet", Boolean(handle.isQuiet));
  element.classList.toggle("draggable", Boolean(drag));
  if (handle.range) Object.assign(element, { role: "slider", tabIndex: 0 });
  if (press) element.onclick = () => act(press);
  if (drag) {
    element.onpointerdown = (down) => {
      if (down.button) return;
      const [grip, start] = [pen.positionOf(down), handle.position()];
      element.setPointerCapture(down.pointerId);
      element.onpointermove = (move) =>
        act(() => drag(pen.positionOf(move).map((now, axis) => start[axis] + now - grip[axis])));
    };
    element.onlostpointercapture = () => {
      element.onpointermove = null;
    };
  }
  if (nudge) {
    element.onkeydown = (event) => {
      const arrow = ARROWS.get(event.key);
      if (!arrow || event.altKey || event.metaKey) return;
      event.preventDefault(); // which also keeps the page from turning
      act(() => nudge(arrow[0], arrow[1]));
    };
  }
  const update = () => {
    const [x, y] = pen.pixel(handle.position());
    element.style.left = `${x}px`;
    element.style.top = `${y}px`;
    element.style.width = `${2 * handle.radius * pen.scale}px`;
    element.ariaLabel = handle.name();
    if (handle.isPressed) element.ariaPressed = String(handle.isPressed());
    if (!handle.range) return;
    const { value, least, most, text } = handle.range();
    [element.ariaValueNow, element.ariaValueText] = [String(value), text];
    [element.ariaValueMin, element.ariaValueMax] = [String(least), String(most)];
  };
  return { element, update };
}

/** @type {(slider: Slider, act: Act) => Control} */
export function buildSlider(slider, act) {
  const input = Object.assign(create("input"), { type: "range", max: String(slider.most) });
  input.ariaLabel = slider.name;
  input.oninput = () => act(() => slider.set(input.valueAsNumber));
  const value = create("b");
  const element = create("label", "story-slider", create("span", "", slider.name), input, value);
  const update = () => {
    input.valueAsNumber = slider.get();
    input.ariaValueText = slider.text();
    value.textContent = slider.text();
  };
  return { element, update };
}

/**
 * A slider's stop, with the demonstration that slides it to its last.
 * @param {string} name
 * @param {number} most
 * @param {(stop: number) => string} write
 */
export function sliding(name, most, write, first = 0) {
  let stop = first;
  /** @type {Slider} */
  const slider = {
    name,
    most,
    get: () => stop,
    set(to) {
      stop = to;
    },
    text: () => write(stop),
  };
  const demonstrate = (goal = most) => {
    const from = stop;
    return (/** @type {number} */ share) => slider.set(Math.round(from + (goal - from) * share));
  };
  return { slider, demonstrate, isDone: () => stop === most };
}
