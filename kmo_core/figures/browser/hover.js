// Says what the pointer is on, wherever Plotly does not: on maps, and on the canvas.

const HOVER_PX = 14;

// The mark with hover text that is nearest to a pixel. Of marks on one spot, the topmost.
function markNear(panel, x, y, reach) {
  const axes = axesOf(panel);
  let found = null;
  for (const trace of panel.traces.filter((each) => each.hovertext && hasMarkers(each))) {
    for (let index = 0; index < trace.x.length; index++) {
      const gap = Math.hypot(axes.x(trace.x[index]) - x, axes.y(trace.y[index]) - y);
      if (gap <= (found?.gap ?? reach) + 0.01) found = { trace, index, gap };
    }
  }
  return found;
}

function hideHover(panel) {
  panel.tip?.remove();
  panel.disc?.remove();
}

function showHover(view, panel, event) {
  hideHover(panel);
  if (event.buttons || !panel.traces || !(panel.box || panel.isOnCanvas)) return;
  const frame = panel.stage.getBoundingClientRect();
  const found = markNear(panel, event.clientX - frame.left, event.clientY - frame.top, HOVER_PX);
  if (!found) return;
  const { trace, index } = found;
  const axes = axesOf(panel);
  const [x, y] = [axes.x(trace.x[index]), axes.y(trace.y[index])];
  const tip = (panel.tip = element("div", "kmo-tip hovertext", panel.stage, plainText(trace.hovertext[index])));
  const above = y - tip.offsetHeight - 14;
  tip.style.left = `${Math.max(2, Math.min(x - tip.offsetWidth / 2, panel.width - tip.offsetWidth - 2))}px`;
  tip.style.top = `${above < 0 ? y + 14 : above}px`;
  if (!trace.kmo_discs) return;
  const [eastX, eastY, northX, northY] = trace.kmo_discs[index];
  const middle = view.lens?.release(trace.x[index], trace.y[index]) ?? [trace.x[index], trace.y[index]];
  const points = trace.kmo_shape.map(([east, north]) => {
    const corner = [middle[0] + east * eastX + north * northX, middle[1] + east * eastY + north * northY];
    const [across, up] = view.lens?.squeeze(...corner) ?? corner;
    return [axes.x(across), axes.y(up)];
  });
  panel.disc = svgElement(panel.words, "polygon", { class: "kmo-disc", points: points.join(" ") });
}
