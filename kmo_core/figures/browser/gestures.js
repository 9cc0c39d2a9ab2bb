// Turns pointer strokes on the maps into paths in data coordinates. Python decides what they mean.

const REACH_PX = 16;
const LIVE_MS = 160;

// `tool` is "stroke" (reported when it ends), "drag" (also while it moves) or null (pan the map).
function setTool(view, tool, send) {
  view.root.dataset.tool = tool ?? "";
  for (const panel of view.panels) {
    const isActive = tool && view.maps.includes(panel);
    panel.pad ??= element("canvas", "kmo-pad", panel.stage);
    panel.pad.hidden = !isActive;
    panel.pad.onpointerdown = (event) => followStroke(view, panel, tool, send, event);
  }
}

// A pixel of the margin spans a long way, so there the pointer means the mark that it is near.
function truePosition({ lens }, panel, drawn, pixel) {
  if (!lens || lens.beyond(lens.inner, ...drawn) <= 1) return drawn;
  const near = markNear(panel, ...pixel, REACH_PX);
  return lens.release(...(near ? [near.trace.x[near.index], near.trace.y[near.index]] : drawn));
}

function followStroke(view, panel, tool, send, first) {
  const { pad } = panel;
  // The view is held still, or an edit at the edge would move the map under the pointer.
  const [left, right, bottom, top] = (view.zoom = view.boxOf(panel));
  const frame = pad.getBoundingClientRect();
  const unit = (right - left) / frame.width;
  const stroke = { id: `${Date.now()}`, reach: REACH_PX * unit, path: [] };
  Object.assign(pad, { width: frame.width, height: frame.height });
  const ink = Object.assign(pad.getContext("2d"), { fillStyle: "rgba(31, 127, 196, 0.22)" });
  let [sentAt, sentOn] = [performance.now(), view.json];

  const extend = (event) => {
    const [x, y] = [event.clientX - frame.left, event.clientY - frame.top];
    const point = truePosition(view, panel, [left + x * unit, top - (y * (top - bottom)) / frame.height], [x, y]);
    if (tool === "drag") {
      stroke.path = [stroke.path[0] ?? point, point];
      ink.clearRect(0, 0, pad.width, pad.height);
    } else stroke.path.push(point);
    ink.beginPath();
    ink.arc(x, y, REACH_PX, 0, 2 * Math.PI);
    ink.fill();
  };
  const report = () => {
    [sentAt, sentOn] = [performance.now(), view.json];
    send({ ...stroke });
  };

  pad.setPointerCapture(first.pointerId);
  extend(first);
  let isAnswered = true;
  pad.onpointermove = (event) => {
    extend(event);
    // One report at a time, or each would cancel the answer to the one before.
    isAnswered ||= view.json !== sentOn || performance.now() - sentAt > 6 * LIVE_MS;
    if (tool === "drag" && isAnswered && performance.now() - sentAt > LIVE_MS) {
      isAnswered = false;
      report();
    }
  };
  pad.onpointerup = pad.onpointercancel = (event) => {
    pad.onpointermove = pad.onpointerup = pad.onpointercancel = null;
    if (event.type === "pointerup") {
      extend(event);
      report();
    }
    ink.clearRect(0, 0, pad.width, pad.height);
  };
}
