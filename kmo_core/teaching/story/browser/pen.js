// Draws the story's few kinds of marks on a canvas, in the data's coordinates.

const TURN = 2 * Math.PI;
const HUES = ["#1f7fc4", "#e69f00", "#009e73", "#c2569a"];
const INSET = 0.33; // of the canvas
const FULL_SIZE = 620; // pixels of width below which marks shrink

class Pen {
  constructor(canvas) {
    this.canvas = canvas;
    this.context = canvas.getContext("2d");
  }

  // Clears the canvas, and takes its size and colors from the page.
  begin() {
    const { canvas, context } = this;
    const style = getComputedStyle(canvas);
    for (const name of ["ink", "muted", "faint", "rule", "paper", "accent", "alert", "estimate"]) {
      this[name] = style.getPropertyValue(`--${name}`);
    }
    this.font = style.fontFamily;
    this.textSize = parseFloat(style.fontSize);
    this.width = canvas.clientWidth;
    this.height = canvas.clientHeight;
    const [width, height] = [this.width, this.height].map((side) => Math.round(side * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    context.clearRect(0, 0, this.width, this.height);
  }

  // Shows the box [left, right, bottom, top] as large as fits in an area of the canvas.
  frame([left, right, bottom, top], [x, y, width, height] = [0, 0, this.width, this.height]) {
    this.scale = Math.min(width / (right - left), height / (top - bottom));
    this.origin = [
      x + width / 2 - (this.scale * (left + right)) / 2,
      y + height / 2 + (this.scale * (bottom + top)) / 2,
    ];
    this.size = clamp(width / FULL_SIZE, 0.55, 1);
  }

  // The left (0) or right (1) of two pictures, under its title.
  half(side, box, title) {
    const heading = 2 * this.textSize;
    this.frame(box, [(side * this.width) / 2, heading, this.width / 2, this.height - heading]);
    const top = [(box[0] + box[1]) / 2, box[3]];
    this.label(top, title, { below: -heading / 2, color: this.ink, weight: 700, size: 1.1 });
  }

  // Small pictures in rows, each a { title, note, box, draw }.
  panels(pictures) {
    const columns = Math.min(this.width > 1.1 * this.height ? 3 : 2, pictures.length);
    const [width, height] = [this.width / columns, this.height / Math.ceil(pictures.length / columns)];
    const [gap, heading] = [0.3 * this.textSize, 3.2 * this.textSize];
    pictures.forEach(({ title, note, box, draw }, at) => {
      const row = Math.floor(at / columns);
      const indent = (columns - Math.min(columns, pictures.length - row * columns)) / 2;
      const [left, top] = [((at % columns) + indent) * width, row * height];
      this.frame(box, [left + gap, top + heading, width - 2 * gap, height - heading - gap]);
      this.size = Math.min(width, 1.3 * (height - heading)) / FULL_SIZE;
      this.within([left + gap, top + gap, width - 2 * gap, height - 2 * gap], draw);
      const line = (down) => this.place([left + width / 2, top + down * this.textSize]);
      this.label(line(1.4), title, { color: this.ink, weight: 700, size: 1.1 });
      this.label(line(2.6), note);
    });
  }

  pixel([x, y]) {
    return [this.origin[0] + x * this.scale, this.origin[1] - y * this.scale];
  }

  place([x, y]) {
    return [(x - this.origin[0]) / this.scale, (this.origin[1] - y) / this.scale];
  }

  paint({ fill, stroke, alpha = 1, width = 1, dash = [] }) {
    const { context } = this;
    context.globalAlpha = clamp(alpha, 0, 1);
    if (fill) {
      context.fillStyle = fill;
      context.fill("evenodd");
    }
    if (stroke) {
      Object.assign(context, { strokeStyle: stroke, lineWidth: width, lineCap: "round", lineJoin: "round" });
      context.setLineDash(dash);
      context.stroke();
    }
    context.globalAlpha = 1;
  }

  // A dot's radius is in pixels, and a band's radii are distances.
  dot(point, radius, style) {
    this.context.beginPath();
    this.context.arc(...this.pixel(point), radius * this.size, 0, TURN);
    this.paint(style);
  }

  band(point, inner, outer, style) {
    const [x, y] = this.pixel(point);
    this.context.beginPath();
    for (const radius of [outer, inner].filter(Boolean)) {
      this.context.moveTo(x + radius * this.scale, y);
      this.context.arc(x, y, radius * this.scale, 0, TURN);
    }
    this.paint(style);
  }

  trace(pixels) {
    this.context.beginPath();
    for (const pixel of pixels) this.context.lineTo(...pixel);
  }

  line(points, style) {
    this.trace(points.map((point) => this.pixel(point)));
    this.paint(style);
  }

  // An arrow that stops `short` pixels before its goal.
  arrow(from, to, short, style) {
    const [[x, y], goal] = [from, to].map((point) => this.pixel(point));
    const [length, angle] = [
      Math.hypot(goal[0] - x, goal[1] - y) - short * this.size,
      Math.atan2(goal[1] - y, goal[0] - x),
    ];
    if (length <= 0) return;
    const tip = [x + length * Math.cos(angle), y + length * Math.sin(angle)];
    const barb = (turn) => [
      tip[0] - 9 * this.size * Math.cos(angle + turn),
      tip[1] - 9 * this.size * Math.sin(angle + turn),
    ];
    this.trace([[x, y], tip, barb(0.45), tip, barb(-0.45)]);
    this.paint(style);
  }

  center(point, fill, radius = 12) {
    const [x, y] = this.pixel(point);
    const reach = radius * this.size;
    this.trace([
      [x - reach, y],
      [x, y - reach],
      [x + reach, y],
      [x, y + reach],
    ]);
    this.context.closePath();
    this.paint({ stroke: this.paper, width: 5 * this.size });
    this.paint({ fill, stroke: this.ink, width: 2 * this.size });
  }

  cross(point, radius = 6) {
    const [x, y] = this.pixel(point);
    const reach = radius * this.size;
    this.trace([
      [x - reach, y - reach],
      [x + reach, y + reach],
      [x, y],
      [x - reach, y + reach],
      [x + reach, y - reach],
    ]);
    this.paint({ stroke: this.paper, width: 6 * this.size });
    this.paint({ stroke: this.alert, width: 3 * this.size });
  }

  // Marks a stand-in that is in the subset T.
  strike(point, radius = 8) {
    const [x, y] = this.pixel(point);
    const reach = radius * this.size * Math.SQRT1_2;
    this.dot(point, radius, { fill: this.paper, stroke: this.alert, width: 2.5 * this.size });
    this.trace([
      [x - reach, y + reach],
      [x + reach, y - reach],
    ]);
    this.paint({ stroke: this.alert, width: 2.5 * this.size });
  }

  // Marks what the reader can touch.
  halo(point, radius) {
    this.dot(point, radius, { fill: this.accent, alpha: 0.1 });
    this.dot(point, radius, { stroke: this.accent, width: 2, dash: [4, 5] });
  }

  // Text on a colored mark.
  inscribe(point, text, below = 0) {
    this.label(point, text, { below, color: "#ffffff", rim: "transparent", weight: 700 });
  }

  // Text, `below` pixels under a point. It stays inside the canvas.
  label(point, text, { below = 0, color = this.muted, weight = 500, size = 1, rim = this.paper } = {}) {
    const { context } = this;
    const [x, y] = this.pixel(point);
    context.font = `${weight} ${size * this.textSize}px ${this.font}`;
    const half = context.measureText(text).width / 2 + 4;
    const spot = [clamp(x, half, this.width - half), y + below * Math.max(this.size, 0.75)];
    Object.assign(context, { textAlign: "center", textBaseline: "middle", lineJoin: "round", lineWidth: 7 });
    Object.assign(context, { strokeStyle: rim, fillStyle: color });
    context.setLineDash([]);
    context.strokeText(text, ...spot);
    context.fillText(text, ...spot);
  }

  // Frames an area of the canvas, and keeps what `draw` does inside it.
  within(area, draw) {
    this.context.save();
    this.context.beginPath();
    this.context.roundRect(...area, 8);
    this.paint({ stroke: this.rule, width: 1.5 });
    this.context.clip();
    draw();
    this.context.restore();
  }

  frameBesideInset(box) {
    const side = (1 - 0.4 * INSET) * Math.min(this.width, this.height);
    this.frame(box, [this.width - side, this.height - side, side, side]);
  }

  // A box at another scale, in the top left corner.
  inset(box, note, draw) {
    const { size } = this;
    const side = INSET * Math.min(this.width, this.height);
    const area = [1, 1.4 * this.textSize, side, side];
    this.frame(box, area);
    this.size = size;
    this.within(area, () => {
      this.paint({ fill: this.paper });
      draw();
    });
    this.label(this.place([side / 2, area[1]]), note, { below: -13, size: 0.9 });
  }

  shape(corners, style) {
    this.trace(corners.map((corner) => this.pixel(corner)));
    this.context.closePath();
    this.paint(style);
  }

  box([left, right, bottom, top], style) {
    this.context.beginPath();
    this.context.rect(...this.pixel([left, top]), (right - left) * this.scale, (top - bottom) * this.scale);
    this.paint(style);
  }

  image(picture, [left, right, bottom, top]) {
    this.context.drawImage(
      picture,
      ...this.pixel([left, top]),
      (right - left) * this.scale,
      (top - bottom) * this.scale,
    );
  }
}

function boxAround(points, margin) {
  const extent = (axis) => {
    const values = points.map((point) => point[axis]);
    return [Math.min(...values) - margin, Math.max(...values) + margin];
  };
  return [...extent(0), ...extent(1)];
}
