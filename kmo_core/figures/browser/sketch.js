// Paints traces straight onto a canvas, in Plotly's own shapes. Plotly restyles every point on each
// update, which is too slow for motion; it takes over again, with hover, once the cursor rests.

const CROSS = [[0, 1], [1, 2], [2, 1], [1, 0], [2, -1], [1, -2], [0, -1], [-1, -2], [-2, -1], [-1, 0], [-2, 1], [-1, 2]];
const CORNERS = {
  circle: null,
  diamond: [[1.3, 0], [0, 1.3], [-1.3, 0], [0, -1.3]],
  x: CROSS.map((corner) => corner.map((value) => (value * 0.8) / Math.SQRT2)),
};

function canSketch(trace) {
  const symbol = trace.marker?.symbol ?? "circle";
  const isKnown = typeof symbol === "string" && symbol.replace("-open", "") in CORNERS;
  return isKnown && /lines|markers/.test(trace.mode);
}

function sketch(canvas, plot, traces) {
  const { xaxis, yaxis, width, height } = plot._fullLayout;
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.translate(xaxis._offset, yaxis._offset);
  pen.rect(0, 0, xaxis._length, yaxis._length);
  pen.clip();
  for (const trace of traces) {
    const pixels = Array.from(trace.x, (x, i) => [xaxis.c2p(x), yaxis.c2p(trace.y[i])]);
    if (trace.mode.includes("lines")) sketchLine(pen, trace, pixels);
    if (trace.mode.includes("markers")) sketchMarkers(pen, trace.marker, pixels);
  }
}

function sketchLine(pen, { line, fillcolor, opacity = 1 }, pixels) {
  let previous = null;
  pen.beginPath();
  for (const point of pixels) {
    const isGap = !point.every(Number.isFinite);
    if (!isGap && previous && line.shape === "hv") pen.lineTo(point[0], previous[1]);
    if (!isGap) pen[previous ? "lineTo" : "moveTo"](...point);
    previous = isGap ? null : point;
  }
  Object.assign(pen, { globalAlpha: opacity, strokeStyle: line.color, lineWidth: line.width });
  if (fillcolor) Object.assign(pen, { fillStyle: fillcolor }).fill("evenodd");
  pen.stroke();
}

function sketchMarkers(pen, { symbol = "circle", size, color, colorscale, opacity = 1, line }, pixels) {
  const corners = CORNERS[symbol.replace("-open", "")];
  const isOpen = symbol.endsWith("-open");
  pixels.forEach(([x, y], i) => {
    const own = (value) => (ArrayBuffer.isView(value) ? value[i] : value);
    const hue = ArrayBuffer.isView(color) ? colorscale[color[i]][1] : color;
    const radius = own(size) / 2;
    pen.beginPath();
    if (corners) for (const [across, up] of corners) pen.lineTo(x + across * radius, y + up * radius);
    else pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.closePath();
    pen.globalAlpha = own(opacity);
    if (!isOpen) Object.assign(pen, { fillStyle: hue }).fill();
    if (line?.width) Object.assign(pen, { strokeStyle: isOpen ? hue : line.color, lineWidth: line.width }).stroke();
  });
}
