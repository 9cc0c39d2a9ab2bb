// One screen on the page: its pictures, handles, slider and readings, kept in step with its state.

import { buildHandle, buildSlider } from "./controls.js";
import { Pen } from "./pen.js";
import { create } from "./words.js";

/** @import {Act} from "./controls.js" */
/** @import {Screen} from "./path.js" */

/**
 * Replaces an element's content only if it differs, since screen readers announce every change.
 * @type {(element: HTMLElement, ...children: (Node | string)[]) => void}
 */
export function refill(element, ...children) {
  const fresh = create("div", "", ...children);
  if (fresh.innerHTML !== element.innerHTML) element.replaceChildren(...fresh.childNodes);
}

export class Stage {
  readings = create("div", "story-readings");

  /**
   * @param {Screen} screen
   * @param {Act} act
   * @param {() => void} demonstrate
   */
  constructor(screen, act, demonstrate) {
    const { draw, panels = draw ? [{ draw }] : [], handles = [], trigger, tap, slider } = screen;
    this.screen = screen;
    this.panels = panels.map((panel) => ({
      ...panel,
      pen: new Pen(),
      label: create("figcaption"),
    }));
    const figures = this.panels.map(({ pen, label }) => create("figure", "", pen.element, label));
    const pictures = create("div", "story-pictures", ...figures);
    pictures.dataset.count = String(figures.length);

    const pen = this.panels[0]?.pen;
    this.controls = handles.map((handle) => buildHandle(handle, pen, act));
    if (trigger) this.controls.push(buildHandle({ ...trigger, press() {} }, pen, demonstrate));
    pen?.element.append(...this.controls.map(({ element }) => element));
    if (tap) {
      pen.canvas.className = "tappable";
      pen.canvas.onclick = (event) => act(() => tap(pen.positionOf(event), pen));
    }
    const sliders = slider ? [buildSlider(slider, act)] : [];
    this.controls.push(...sliders);
    this.readings.ariaLive = "polite";
    const below = sliders.map(({ element }) => element);
    this.element = create("div", "story-stage", pictures, ...below, this.readings);
  }

  /** @param {string} description */
  render(description) {
    const chart = this.screen.readings?.();
    const described = this.panels[0]?.pen.canvas ?? chart;
    if (description) Object.assign(described, { role: "img", ariaLabel: description });
    // Captions and readings come first, because the pictures get the room that they leave.
    refill(this.readings, chart ?? "");
    for (const { caption, label } of this.panels) refill(label, ...(caption?.() ?? []));
    for (const { draw, pen } of this.panels) {
      pen.begin();
      draw(pen);
    }
    for (const { update } of this.controls) update();
  }
}
