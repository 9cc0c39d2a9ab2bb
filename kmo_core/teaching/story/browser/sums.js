// All the arithmetic that the browser does itself. Everything else comes from the engine.

const sum = (values) => values.reduce((total, value) => total + value, 0);
const squared = (a, b) => (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2;
const lerp = (from, to, share) => from + (to - from) * share;
const between = (from, to, share) => from.map((value, at) => lerp(value, to[at], share));
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const middleOf = (points) => [0, 1].map((axis) => sum(points.map((point) => point[axis])) / points.length);

function nearest(point, others) {
  const costs = others.map((other) => squared(point, other));
  return costs.indexOf(Math.min(...costs));
}

// Each point's center, and the cost once the dearest `m` units of weight are left out.
function serve(points, centers, m = 0, weights = points.map(() => 1)) {
  const owners = points.map((point) => nearest(point, centers));
  const costs = points.map((point, at) => squared(point, centers[owners[at]]));
  const order = [...points.keys()];
  if (m) order.sort((a, b) => costs[b] - costs[a]);
  const outliers = [];
  let room = m;
  let cost = 0;
  for (const at of order) {
    const lost = Math.min(room, weights[at]);
    room -= lost;
    cost += (weights[at] - lost) * costs[at];
    if (lost === weights[at]) outliers.push(at);
  }
  return { owners, costs, outliers, cost };
}

// How much less than its claim each point pays, with a center at `site`.
function canceledBy(site, points, claim) {
  return points.map((point) => Math.max(0, claim - squared(point, site)));
}

// The lower bound L(u) for one center on a point and one outlier, where every u is `claim`.
function floorOf(points, claim) {
  const cancels = points.map((site) => sum(canceledBy(site, points, claim)));
  const total = points.length * claim;
  return { total, cancels, floor: total - Math.max(...cancels) - claim };
}
