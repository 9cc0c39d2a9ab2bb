// Draws the story's few kinds of marks on a canvas, in the data's coordinates. Labels are HTML on
// top of it, so that they wrap in any language.

import { clamp } from "./costs.js";
import { create } from "./words.js";

/** @import {Box, Position} from "./numbers.js" */
/**
 * @typedef {{fill?: string, stroke?: string, alpha?: number, width?: number, dash?: number[]}} Paint
 * @typedef {"ink" | "muted" | "faint" | "rule" | "paper" | "alert" | "good" | "coreset"} ColorName
 */

export const TURN = 2 * Math.PI;
const FULL_SIZE = 640; // pixels of a picture's width below which marks shrink
const SHRINKING = 0.8; // below 1, so that marks shrink less than their picture, and stay legible
const LARGEST = 1.25;
const LABEL_ROOM = 44; // pixels to each side of a label's middle, however near the edge it is

export class Pen {
  canvas = create("canvas");
  labels = create("div", "story-labels");
  element = create("div", "story-canvas", this.canvas, this.labels);
  context = /** @type {CanvasRenderingContext2D} */ (this.canvas.getContext("2d"));
  style = getComputedStyle(this.canvas);
  width = 0;
  height = 0;
  /** Pixels per unit of the data. */
  scale = 1;
  origin = [0, 0];
  /** How large marks are, relative to those of a full-sized picture. */
  size = 1;

  constructor() {
    this.labels.ariaHidden = "true"; // the picture's description says what they say
  }

  /** @param {ColorName} name */
  color(name) {
    return this.style.getPropertyValue(`--${name}`);
  }

  /** Clears the picture, and takes its size from the page. */
  begin() {
    const { canvas, context } = this;
    this.width = canvas.clientWidth;
    this.height = canvas.clientHeight;
    const [width, height] = [this.width, this.height].map((side) =>
      Math.round(side * devicePixelRatio),
    );
    if (canvas.width !== width || canvas.height !== height) {
      Object.assign(canvas, { width, height });
    }
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    context.clearRect(0, 0, this.width, this.height);
    this.labels.replaceChildren();
  }

  /**
   * Shows the box as large as it fits.
   * @param {Box} box
   */
  frame([left, right, bottom, top]) {
    this.scale = Math.max(
      Math.min(this.width / (right - left), this.height / (top - bottom)),
      0.01,
    );
    this.origin = [
      (this.width - this.scale * (left + right)) / 2,
      (this.height + this.scale * (bottom + top)) / 2,
    ];
    this.size = Math.min(
      (Math.min(this.width, 1.4 * this.height) / FULL_SIZE) ** SHRINKING,
      LARGEST,
    );
  }

  /** @type {(position: Position) => [number, number]} */
  pixel([x, y]) {
    return [this.origin[0] + x * this.scale, this.origin[1] - y * this.scale];
  }

  /**
   * The position under a pointer.
   * @param {MouseEvent} event
   */
  positionOf({ clientX, clientY }) {
    const { left, top } = this.canvas.getBoundingClientRect();
    return [
      (clientX - left - this.origin[0]) / this.scale,
      (this.origin[1] - clientY + top) / this.scale,
    ];
  }

  /** @param {Paint} paint */
  paint({ fill, stroke, alpha = 1, width = 1, dash = [] }) {
    const { context } = this;
    context.globalAlpha = clamp(alpha, 0, 1);
    if (fill) {
      context.fillStyle = fill;
      context.fill("evenodd");
    }
    if (stroke) {
      Object.assign(context, { strokeStyle: stroke, lineWidth: width });
      Object.assign(context, { lineCap: "round", lineJoin: "round" });
      context.setLineDash(dash);
      context.stroke();
    }
    context.globalAlpha = 1;
  }

  /**
   * The radius is in pixels of a full-sized picture.
   * @type {(position: Position, radius: number, paint: Paint) => void}
   */
  dot(position, radius, paint) {
    this.disc(position, (radius * this.size) / this.scale, paint);
  }

  /**
   * The radius is a distance in the data.
   * @type {(position: Position, radius: number, paint: Paint) => void}
   */
  disc(position, radius, paint) {
    this.context.beginPath();
    this.context.arc(...this.pixel(position), radius * this.scale, 0, TURN);
    this.paint(paint);
  }

  /** @type {(corners: Position[], paint: Paint) => void} */
  line(corners, paint) {
    this.context.beginPath();
    for (const corner of corners) this.context.lineTo(...this.pixel(corner));
    this.paint(paint);
  }

  /**
   * Starts a path of straight strokes around a position. Offsets are multiples of `radius`.
   * @type {(position: Position, radius: number, offsets: number[]) => void}
   */
  trace(position, radius, offsets) {
    const [x, y] = this.pixel(position);
    const reach = radius * this.size;
    this.context.beginPath();
    for (let at = 0; at < offsets.length; at += 2) {
      this.context.lineTo(x + reach * offsets[at], y + reach * offsets[at + 1]);
    }
  }

  /**
   * A center, ◆.
   * @type {(position: Position, fill: string, radius?: number) => void}
   */
  center(position, fill, radius = 12) {
    this.trace(position, radius, [-1, 0, 0, -1, 1, 0, 0, 1, -1, 0]);
    this.paint({ stroke: this.color("paper"), width: 5 * this.size });
    this.paint({ fill, stroke: this.color("ink"), width: 2 * this.size });
  }

  /**
   * A point that is left out, ✕.
   * @type {(position: Position, radius?: number) => void}
   */
  cross(position, radius = 6) {
    this.trace(position, radius, [-1, -1, 1, 1, 0, 0, -1, 1, 1, -1]);
    this.paint({ stroke: this.color("paper"), width: 6 * this.size });
    this.paint({ stroke: this.color("ink"), width: 3 * this.size });
  }

  /**
   * A coreset point of the subset T, □.
   * @type {(position: Position, radius: number) => void}
   */
  square(position, radius) {
    this.trace(position, radius, [-1, -1, 1, -1, 1, 1, -1, 1, -1, -1]);
    this.paint({ stroke: this.color("alert"), width: 3.5 * this.size });
  }

  /** @type {(image: CanvasImageSource, box: Box) => void} */
  image(image, [left, right, bottom, top]) {
    const [width, height] = [(right - left) * this.scale, (top - bottom) * this.scale];
    this.context.drawImage(image, ...this.pixel([left, top]), width, height);
  }

  /**
   * Text at a position. `kind` holds classes of story.css, such as "above" and "strong".
   * @type {(position: Position, text: string, kind?: string) => void}
   */
  label(position, text, kind = "") {
    const [x, y] = this.pixel(position);
    const middle = clamp(x, LABEL_ROOM, this.width - LABEL_ROOM);
    const label = create("span", kind, text);
    label.style.left = `${middle}px`;
    label.style.top = `${y}px`;
    label.style.maxWidth = `${2 * Math.min(middle, this.width - middle)}px`;
    this.labels.append(label);
  }
}
