// Puts a map's captions in the nearest place where they hide no data and no other caption.

const SVG = "http://www.w3.org/2000/svg";
const ROOM_PX = 4;
const HEADINGS = [0, 8, 4, 12, 2, 6, 14, 10, 1, 7, 9, 15, 3, 5, 11, 13].map((step) =>
  [Math.cos, Math.sin].map((f) => f((-step * Math.PI) / 8)),
);
const [FREE, DATA, LEADER, WORDS] = [0, 1, 2, 3];
// Names get this share of a panel's area beyond the least. A set that needs more is left out whole.
const [NAMED_SHARE, LEAST_AREA] = [0.17, 70000];
const [PILE_PX, MOST_PILED] = [14, 300];
const MARGIN_NOTE = "far away, not to scale";
const WEIGHTS_NOTE = "far away, with weights";

function svgElement(parent, tag, attributes = {}) {
  const node = parent.appendChild(document.createElementNS(SVG, tag));
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return node;
}

// What takes up each small square of a panel.
class Room {
  constructor(width, height) {
    [this.columns, this.rows] = [width, height].map((length) => Math.floor(length / ROOM_PX));
    this.cells = new Uint8Array(this.columns * this.rows);
  }

  range(middle, half) {
    return [middle - half, middle + half].map((edge) => Math.floor(edge / ROOM_PX));
  }

  take(x, y, halfWidth, halfHeight, kind) {
    const [[left, right], [top, bottom]] = [this.range(x, halfWidth), this.range(y, halfHeight)];
    for (let row = Math.max(top, 0); row <= Math.min(bottom, this.rows - 1); row++) {
      for (let column = Math.max(left, 0); column <= Math.min(right, this.columns - 1); column++) {
        this.cells[row * this.columns + column] = kind;
      }
    }
  }

  isFree(x, y, halfWidth, halfHeight, most = FREE) {
    const [[left, right], [top, bottom]] = [this.range(x, halfWidth), this.range(y, halfHeight)];
    if (!(left >= 0 && top >= 0 && right < this.columns && bottom < this.rows)) return false;
    for (let row = top; row <= bottom; row++) {
      for (let column = left; column <= right; column++) if (this.cells[row * this.columns + column] > most) return false;
    }
    return true;
  }

  takeData(trace, axes) {
    if (trace.type === "heatmap") {
      const steps = (2 * (trace.zmax + 1)) / trace.colorscale.length;
      const half = (axes.x(trace.dx) - axes.x(0)) / 2;
      const take = (row, column) => this.take(axes.x(trace.x0 + column * trace.dx), axes.y(trace.y0 + row * trace.dy), half, half, DATA);
      trace.z.forEach((values, row) => values.forEach((value, column) => value % steps > 3 && take(row, column)));
    } else if (hasMarkers(trace)) {
      for (let i = 0; i < trace.x.length; i++) {
        const half = valueAt(trace.marker.size, i) * (trace.marker.symbol ? 0.65 : 0.5);
        this.take(axes.x(trace.x[i]), axes.y(trace.y[i]), half, half, DATA);
      }
    } else if (trace.kmo_is_data) {
      for (let i = 1; i < trace.x.length; i++) {
        const [from, to] = [i - 1, i].map((at) => [axes.x(trace.x[at]), axes.y(trace.y[at])]);
        for (const spot of stepsBetween(from, to)) this.take(...spot, 0, 0, DATA);
      }
    }
  }
}

function stepsBetween([x, y], [toX, toY]) {
  const count = Math.min(Math.ceil(Math.hypot(toX - x, toY - y) / 3), 400) || 0;
  return Array.from({ length: count }, (_, i) => [x + ((toX - x) * i) / count, y + ((toY - y) * i) / count]);
}

let ruler;
function halfSize(text, font, size) {
  ruler ??= element("canvas", "").getContext("2d");
  ruler.font = font;
  return [ruler.measureText(text).width / 2 + 2, 0.55 * size];
}

// While marks move, only the captions that stay in place are given, and the margin gets no note.
function placeCaptions(panel, traces, captions, lens, scale, isMoving) {
  const { words, width, height } = panel;
  words.replaceChildren();
  if (!captions.length && (!lens || isMoving)) return;
  const [axes, room] = [axesOf(panel), new Room(width, height)];
  const style = getComputedStyle(words);
  if (!isMoving) for (const trace of traces) room.takeData(trace, axes);
  const write = (text, [x, y], font, fill, more = {}) => {
    const place = { x, y, fill, style: `font: ${font}`, "text-anchor": "middle", "dominant-baseline": "central" };
    svgElement(words, "text", { ...place, ...more }).textContent = text;
  };
  const isInSight = ([x, y]) => x >= 0 && x <= width && y >= 0 && y <= height;

  let nameArea = NAMED_SHARE * (width * height - LEAST_AREA);
  const labelSlots = (trace) => {
    const size = Math.min(Math.max(0.62 * lens.slots.size, 10), 16);
    const font = `600 ${size}px ${style.fontFamily}`;
    trace.text.map((text) => lens.slots.prefix + text).forEach((text, i) => {
      if (!lens.pointIn.has(`${trace.x[i]},${trace.y[i]}`)) return;
      const half = halfSize(text, font, size);
      const spot = [axes.x(trace.x[i]) + 0.45 * lens.slots.size + half[0] - 2, axes.y(trace.y[i])];
      room.take(...spot, ...half, WORDS);
      write(text, spot, font, trace.textfont.color);
    });
  };
  const place = (trace) => {
    if (trace.kmo_is_slot_label) return typeof lens?.slots?.prefix === "string" && labelSlots(trace);
    const isInside = !trace.kmo_reach;
    const size = trace.textfont.size * (isInside ? scale : Math.max(scale, 0.9, parseFloat(style.fontSize) / 17));
    const font = `${isInside || trace.kmo_is_bold ? 700 : 400} ${size}px ${style.fontFamily}`;
    const labels = trace.text
      .map(plainText)
      .map((text, i) => ({ text, anchor: [axes.x(trace.x[i]), axes.y(trace.y[i])], half: halfSize(text, font, size) }))
      .filter(({ anchor }) => isInSight(anchor));
    if (trace.kmo_is_optional) {
      const area = labels.reduce((sum, { half }) => sum + 4 * half[0] * half[1], 0);
      if (area > nameArea) return;
      nameArea -= area;
    }
    labels.forEach(({ text, anchor, half }) => {
      if (isInside) {
        const tight = [half[0] - 3, 0.3 * size];
        if (!room.isFree(...anchor, ...tight, LEADER)) return;
        room.take(...anchor, ...tight, WORDS);
        return write(text, anchor, font, trace.textfont.color);
      }
      const found = findRoom(room, anchor, half, 11 * scale, trace.kmo_reach * Math.max(width, height));
      if (!found) return;
      for (const spot of found.leader) room.take(...spot, 0, 0, LEADER);
      room.take(...found.spot, ...half, WORDS);
      if (found.leader.length > 1) {
        const points = [found.leader[0], found.leader.at(-1)].join(" ");
        svgElement(words, "polyline", { points, stroke: trace.textfont.color, "stroke-width": 1, opacity: 0.6 });
      }
      write(text, found.spot, font, trace.textfont.color);
    });
  };
  captions.filter((trace) => !trace.kmo_reach).forEach(place);
  if (isMoving) return;
  if (lens) {
    const size = 13 * Math.max(scale, 0.9);
    const font = `${size}px ${style.fontFamily}`;
    const note = lens.slots?.prefix === "" ? WEIGHTS_NOTE : MARGIN_NOTE;
    const found = findMargin(room, lens, axes, halfSize(note, font, size));
    if (found) write(note, found.spot, font, style.getPropertyValue("--muted"), { transform: `rotate(${found.turn} ${found.spot})` });
  }
  const remarks = captions.filter((trace) => trace.kmo_reach);
  const piles = lens && !lens.slots ? pileCaptions(traces, remarks, lens, axes, style.color) : [];
  [...piles, ...remarks].forEach(place);
}

// Says how many far points lie on one spot of the margin, unless another caption points at it.
function pileCaptions(traces, remarks, lens, axes, color) {
  const gap = ([x, y], trace, i) => Math.hypot(axes.x(x) - axes.x(trace.x[i]), axes.y(y) - axes.y(trace.y[i]));
  const touches = (spot, others) => others.some((trace) => trace.x.some((_, i) => gap(spot, trace, i) < 2 * PILE_PX));
  const counted = traces.filter((trace) => trace.kmo_counted);
  return counted
    .map((trace) => {
      const far = [...trace.x.keys()].filter((i) => lens.beyond(lens.inner, trace.x[i], trace.y[i]) > 1);
      const caption = { x: [], y: [], text: [], textfont: { size: 14, color }, kmo_reach: 0.2 };
      for (let rest = far.length <= MOST_PILED ? far : []; rest.length; ) {
        const spot = [trace.x[rest[0]], trace.y[rest[0]]];
        const near = (reach) => far.filter((i) => gap(spot, trace, i) < reach).length;
        const count = near(PILE_PX);
        rest = rest.filter((i) => gap(spot, trace, i) >= PILE_PX);
        if (count < 3 || near(2 * PILE_PX) > count) continue;
        if (touches(spot, [...remarks, ...counted.filter((other) => other !== trace)])) continue;
        caption.x.push(spot[0]);
        caption.y.push(spot[1]);
        caption.text.push(`${count} ${trace.kmo_counted}`);
      }
      return caption;
    });
}

function findRoom(room, [x, y], half, nearest, farthest) {
  for (let gap = nearest; gap <= farthest; gap += 4 + gap / 8) {
    for (const [across, down] of HEADINGS) {
      const end = [x + gap * across, y + gap * down];
      const shift = [across, down].map((part, axis) => Math.max(-1, Math.min(1.5 * part, 1)) * half[axis]);
      const spot = [end[0] + shift[0], end[1] + shift[1]];
      if (!room.isFree(...spot, ...half)) continue;
      const leader = stepsBetween([x + 0.8 * nearest * across, y + 0.8 * nearest * down], end);
      if (leader.slice(1).every((step) => room.isFree(...step, 0, 0, DATA))) return { spot, leader };
    }
  }
}

// A free stretch of the margin, level if there is one.
function findMargin(room, { inner, outer }, axes, half) {
  for (const side of [3, 2, 1, 0].filter((each) => inner[each] !== outer[each])) {
    for (const depth of [0.5, 0.25, 0.75]) {
      for (let share = 0.1; share < 0.95; share += 0.04) {
        const [low, high] = side > 1 ? outer.slice(0, 2) : outer.slice(2);
        const [along, out] = [low + share * (high - low), inner[side] + depth * (outer[side] - inner[side])];
        const spot = side > 1 ? [axes.x(along), axes.y(out)] : [axes.x(out), axes.y(along)];
        const size = side > 1 ? [half[0] + 6, half[1]] : [half[1], half[0] + 6];
        if (!room.isFree(...spot, ...size)) continue;
        room.take(...spot, ...size, WORDS);
        return { spot, turn: side > 1 ? 0 : -90 };
      }
    }
  }
}
