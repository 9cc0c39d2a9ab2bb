// Turns pointer strokes on the maps into paths in data coordinates. Python decides what they mean.

const REACH_PX = 16;
const CLICK_PX = 6; // a pointer that moves farther is dragging
const LIVE_MS = 160;

// `tool` is "stroke" (reported when it ends), "drag" (also while it moves), "click" (a drag still
// pans the map) or null.
function setTool(view, tool, send) {
  view.root.dataset.tool = tool ?? "";
  for (const panel of view.panels) {
    const isActive = tool && view.maps.includes(panel);
    panel.pad ??= element("canvas", "kmo-pad", panel.stage);
    panel.pad.hidden = !isActive || tool === "click";
    panel.stage.onpointerdown = isActive && tool === "click" ? (event) => awaitClick(view, panel, send, event) : null;
    panel.pad.onpointerdown = (event) => followStroke(view, panel, tool, send, event);
  }
}

// A pixel of the margin spans a long way, so there the pointer means the mark that it is near.
function truePosition({ lens }, panel, drawn, pixel) {
  if (!lens || lens.beyond(lens.inner, ...drawn) <= 1) return drawn;
  const near = markNear(panel, ...pixel, REACH_PX);
  return lens.release(...(near ? [near.trace.x[near.index], near.trace.y[near.index]] : drawn));
}

// Plotly covers the page while a button is down, so the release is heard on the window.
function awaitClick(view, panel, send, down) {
  const ended = new AbortController();
  const onEnd = (up) => {
    ended.abort();
    if (up.type !== "pointerup" || down.button || Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) > CLICK_PX) return;
    const [frame, [left, right, , top]] = [panel.stage.getBoundingClientRect(), view.boxOf(panel)];
    const [x, y, unit] = [down.clientX - frame.left, down.clientY - frame.top, (right - left) / frame.width];
    const point = truePosition(view, panel, [left + x * unit, top - y * unit], [x, y]);
    send({ id: `${Date.now()}`, reach: REACH_PX * unit, path: [point] });
  };
  for (const type of ["pointerup", "pointercancel"]) addEventListener(type, onEnd, { capture: true, signal: ended.signal });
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
