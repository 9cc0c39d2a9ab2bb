// Paints traces straight onto a canvas, in Plotly's own shapes. Plotly restyles every point on each
// update, which is too slow for motion and for crowded maps; it draws the others once they rest.

const CROSS = [[0, 1], [1, 2], [2, 1], [1, 0], [2, -1], [1, -2], [0, -1], [-1, -2], [-2, -1], [-1, 0], [-2, 1], [-1, 2]];
const TRIANGLE = [[-1.155, 0.5], [1.155, 0.5], [0, -1]];
const CORNERS = {
  circle: null,
  diamond: [[1.3, 0], [0, 1.3], [-1.3, 0], [0, -1.3]],
  square: [[1, 1], [1, -1], [-1, -1], [-1, 1]],
  "triangle-up": TRIANGLE,
  "triangle-down": TRIANGLE.map(([across, down]) => [across, -down]),
  star: Array.from({ length: 10 }, (_, i) => [Math.sin, Math.cos].map((f) => -(i % 2 ? 0.535 : 1.4) * f((i * Math.PI) / 5))),
  x: CROSS.map((corner) => corner.map((value) => (value * 0.8) / Math.SQRT2)),
};
const DASHES = { dot: [1, 1], dash: [3, 3] };

function canSketch(trace) {
  if (trace.type === "heatmap") return trace.zsmooth === "fast";
  const { symbol = "circle", showscale } = trace.marker ?? {};
  const isKnown = [...new Set([symbol].flat())].every((name) => name.replace("-open", "") in CORNERS);
  return isKnown && !showscale && /^(lines|markers|lines\+markers)$/.test(trace.mode) && (trace.fill ?? "toself") === "toself";
}

// From a panel's coordinates to its pixels. For a chart only Plotly knows that, and has no public
// way to say it; if its private one is gone, this is null and Plotly draws the chart itself.
function axesOf({ box, width, height, plot }) {
  if (box) {
    const scale = width / (box[1] - box[0]);
    return { x: (x) => (x - box[0]) * scale, y: (y) => (box[3] - y) * scale, area: [0, 0, width, height] };
  }
  const { xaxis, yaxis } = plot._fullLayout ?? {};
  const area = [xaxis?._offset, yaxis?._offset, xaxis?._length, yaxis?._length];
  if (!area.every(Number.isFinite) || !xaxis.c2p) return null;
  return { x: (x) => area[0] + xaxis.c2p(x), y: (y) => area[1] + yaxis.c2p(y), area };
}

function sketch(panel, traces, sharpness = devicePixelRatio) {
  const { canvas, width, height } = panel;
  const axes = axesOf(panel);
  Object.assign(canvas, { width: width * sharpness, height: height * sharpness });
  Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
  const pen = canvas.getContext("2d");
  pen.scale(sharpness, sharpness);
  pen.rect(...axes.area);
  pen.clip();
  for (const trace of traces) {
    if (trace.type === "heatmap") sketchRaster(pen, trace, axes);
    if (trace.mode?.includes("lines")) sketchLine(pen, trace, axes);
    if (hasMarkers(trace)) sketchMarkers(pen, trace, axes);
  }
}

// Red, green, blue and opacity at a share of the way along a Plotly color scale.
function colorOnScale(scale) {
  const channels = (color) =>
    color[0] === "#" ? [...color.match(/\w\w/g).map((pair) => parseInt(pair, 16)), 1] : [...color.match(/[\d.]+/g).map(Number), 1];
  const stops = scale.map(([at, color]) => [at, channels(color)]);
  return (share) => {
    const next = Math.max(1, stops.findIndex(([at]) => at >= Math.min(share, 1)));
    const [[from, low], [to, high]] = [stops[next - 1], stops[next]];
    return [0, 1, 2, 3].map((channel) => low[channel] + ((high[channel] - low[channel]) * (share - from)) / (to - from));
  };
}

function sketchRaster(pen, trace, axes) {
  const { z, x0, y0, dx, dy, zmax, colorscale } = trace;
  const [rows, columns] = [z.length, z[0].length];
  if (!trace.kmo_image) {
    const colorAt = colorOnScale(colorscale);
    const colors = Array.from({ length: zmax + 1 }, (_, value) => colorAt(value / zmax).map((c, at) => (at < 3 ? c : 255 * c)));
    const pixels = new ImageData(columns, rows);
    z.forEach((row, at) => row.forEach((value, column) => pixels.data.set(colors[value], 4 * ((rows - 1 - at) * columns + column))));
    trace.kmo_image = Object.assign(element("canvas", ""), { width: columns, height: rows });
    trace.kmo_image.getContext("2d").putImageData(pixels, 0, 0);
  }
  const [left, top] = [axes.x(x0 - dx / 2), axes.y(y0 + (rows - 0.5) * dy)];
  pen.globalAlpha = 1;
  pen.drawImage(trace.kmo_image, left, top, axes.x(x0 + (columns - 0.5) * dx) - left, axes.y(y0 - dy / 2) - top);
}

function sketchLine(pen, { x, y, line, fillcolor, opacity = 1 }, axes) {
  let previous = null;
  pen.beginPath();
  for (let i = 0; i < x.length; i++) {
    const [across, down] = [axes.x(x[i]), axes.y(y[i])];
    const isGap = !Number.isFinite(across + down);
    if (!isGap && previous !== null && line.shape === "hv") pen.lineTo(across, previous);
    if (!isGap) pen[previous === null ? "moveTo" : "lineTo"](across, down);
    previous = isGap ? null : down;
  }
  Object.assign(pen, { globalAlpha: opacity, strokeStyle: line.color, lineWidth: line.width, lineJoin: "round" });
  if (fillcolor) Object.assign(pen, { fillStyle: fillcolor }).fill("evenodd");
  pen.setLineDash((DASHES[line.dash] ?? []).map((length) => length * Math.max(line.width, 3)));
  if (line.width) pen.stroke();
  pen.setLineDash([]);
}

function sketchMarkers(pen, { x, y, marker }, axes) {
  const { symbol = "circle", size, color, colorscale, cmin, cmax, opacity = 1, line } = marker;
  const colorAt = colorscale && colorOnScale(colorscale);
  const hues = new Map();
  const hueOf = (value) => {
    if (typeof value === "string") return value;
    if (!hues.has(value)) hues.set(value, `rgba(${colorAt((value - cmin) / (cmax - cmin))})`);
    return hues.get(value);
  };
  let lastHue;
  Object.assign(pen, { strokeStyle: line?.color, lineWidth: line?.width, lineJoin: "miter" });
  for (let i = 0; i < x.length; i++) {
    const [across, down, radius] = [axes.x(x[i]), axes.y(y[i]), valueAt(size, i) / 2];
    const [name, hue] = [valueAt(symbol, i), hueOf(valueAt(color, i))];
    const isOpen = name.endsWith("-open");
    const corners = CORNERS[isOpen ? name.slice(0, -5) : name];
    pen.beginPath();
    if (corners) for (const corner of corners) pen.lineTo(across + corner[0] * radius, down + corner[1] * radius);
    else pen.arc(across, down, radius, 0, 2 * Math.PI);
    pen.closePath();
    pen.globalAlpha = valueAt(opacity, i);
    if (hue !== lastHue) pen[isOpen ? "strokeStyle" : "fillStyle"] = lastHue = hue;
    if (!isOpen) pen.fill();
    if (line?.width) pen.stroke();
  }
}
