// Rings as bars, for chapter 7: their points above a line, and their stand-ins hanging below it.
// A bar's width is its weight and its height what one point pays, so area is cost.

const RING_GAP = 2.2; // in widths of a point

// One ring with its `crossed` dearest points as outliers. Both lists hold costs, dearest first.
function reflect({ weight, points, standIns }, crossed) {
  const dropped = Math.floor(crossed / weight);
  const [truth, estimate] = [sum(points.slice(crossed)), weight * sum(standIns.slice(dropped))];
  return { weight, points, standIns, crossed, dropped, missed: crossed - weight * dropped, truth, estimate };
}

// Draws reflections side by side, between two heights in pixels. Costs above `tallest` are cut off.
// Returns the top middle of each.
function drawReflections(pen, rings, tallest, [high, low]) {
  const width = sum(rings.map(({ points }) => points.length + RING_GAP)) - RING_GAP;
  const area = [4, high, pen.width - 8, low - high];
  const unit = area[2] / width;
  const reach = area[3] / unit / 2;
  pen.frame([0, width, -reach, reach], area);
  const bar = (left, wide, cost, way, fill, mark) => {
    const top = way * reach * Math.min(cost / tallest, 1);
    pen.box([left + 0.07, left + wide - 0.07, 0.08 * way, top], mark ? { fill: pen.rule } : { fill });
    if (cost > tallest) pen.label([left + wide / 2, top], way > 0 ? "↑" : "↓", { below: -10 * way });
    if (mark) mark([left + wide / 2, top / 2]);
  };
  const inscribe = (left, wide, cost, text) => {
    const depth = (reach * cost) / tallest;
    const fits = wide * unit > pen.textSize * (0.45 * text.length + 0.5) && depth * unit > pen.textSize;
    if (fits) pen.inscribe([left + wide / 2, -depth / 2], text);
  };
  const radius = Math.min(0.42 * unit, 9) / pen.size;
  let left = 0;
  return rings.map(({ weight, points, standIns, crossed, dropped, missed }) => {
    const cross = (spot) => pen.cross(spot, 0.7 * radius);
    const strike = (spot) => pen.strike(spot, radius * Math.min(weight, 1.5));
    points.forEach((cost, at) => bar(left + at, 1, cost, 1, pen.muted, at < crossed && cross));
    standIns.forEach((cost, at) => bar(left + at * weight, weight, cost, -1, pen.estimate, at < dropped && strike));
    standIns.forEach((cost, at) => {
      if (weight > 1 && at * weight >= crossed) inscribe(left + at * weight, weight, cost, `×${weight}`);
    });
    if (missed) {
      const depth = (-reach * standIns[dropped]) / tallest;
      pen.box([left + crossed - missed + 0.07, left + crossed, -0.08, depth], { fill: pen.alert });
      inscribe(left + crossed - missed, missed, standIns[dropped], "stays in");
    }
    left += points.length + RING_GAP;
    return [left - RING_GAP - points.length / 2, reach];
  });
}
