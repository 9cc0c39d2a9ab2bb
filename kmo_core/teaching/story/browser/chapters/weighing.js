// Chapter 5: weights, and what the baseline buys. Its numbers come from shrinking.py.

const TOUR_STOPS = 90;
const SCALE_STEP = 1000;
const TRAIL_LENGTH = 240;

class Weighing extends Chapter {
  drags = true;
  screens = [
    { one: 0, all: 0, tour: 0, trail: null },
    { one: 1, all: 0, tour: 0, trail: null, ms: 1400 },
    { one: 1, all: 1, tour: 0, trail: null, ms: 1600 },
    { one: 1, all: 1, tour: 0, trail: null, layout: "below" },
    { one: 1, all: 1, tour: 1, trail: null, ms: 4000, layout: "below" },
    { one: 1, all: 1, tour: 1, ms: 0, layout: "below" },
  ];

  constructor(numbers, map) {
    super(numbers, map);
    const { rings, shown, centers, points } = map.sampling;
    this.ring = rings[shown];
    this.hub = map.spots[centers[this.ring.center]];
    this.close = boxAround([this.hub], 1.25 * map.radii(this.ring)[1]);
    this.sample = map.pick(points);
    this.tour = Array.from({ length: TOUR_STOPS + 1 }, (_, stop) => this.measure(this.tourCenters(stop / TOUR_STOPS)));
  }

  // The first center goes most of the way round a loop through the clusters.
  tourCenters(share) {
    const [first, ...others] = this.map.pick(this.map.centers);
    const [x, y] = [0, 1].map((axis) => first[axis] - this.map.middle[axis]);
    const angle = Math.atan2(y, x) + TURN * lerp(0.06, 0.83, share);
    const radius = Math.hypot(x, y) * (1 + 0.35 * Math.sin(TURN * share));
    return [[this.map.middle[0] + radius * Math.cos(angle), this.map.middle[1] + radius * Math.sin(angle)], ...others];
  }

  measure(centers) {
    const { xy, m, sampling } = this.map;
    const { cost: estimate, owners } = serve(this.sample, centers, m, sampling.weights);
    const { cost: truth, outliers } = serve(xy, centers, m);
    return { centers, owners, outliers, estimate, truth };
  }

  get trail() {
    return this.state.trail ?? this.tour.slice(0, 1 + Math.round(this.state.tour * TOUR_STOPS));
  }

  draw(pen) {
    const { map, screen, state } = this;
    if (screen === 5) return this.drawYardstick(pen);
    const isDragging = screen === 3 || screen === 4;
    map.open(pen, isDragging ? map.box : between(this.close, map.wideBox, state.all));
    if (isDragging) return this.drawCosts(pen);
    if (state.all < 1) return this.drawCollapse(pen);
    map.drawSampleInRings(pen);
    return { facts: sampleKey(pen) };
  }

  drawCollapse(pen) {
    const { map } = this;
    const { rings, points, weights, landings } = map.sampling;
    const { one, all } = this.state;
    const zoom = lerp(1.7, 1, all);
    rings.forEach((ring) => {
      const isShown = ring === this.ring;
      const fill = isShown || all ? map.ringHue(ring) : pen.faint;
      map.drawRing(pen, ring, lerp(isShown ? 1.8 : 0, 0.7, all));
      for (const member of ring.members) {
        const [from, to] = [map.spots[member], map.spots[points[landings[member]]]];
        if (isShown) pen.line([from, between(from, to, one)], { stroke: fill, alpha: 0.45 * (1 - all) });
        if (isShown) pen.dot(from, DOT * zoom, { stroke: fill, width: 1.8, alpha: 1 - all });
        pen.dot(between(from, to, isShown ? one : all), DOT * zoom, { fill, alpha: isShown || all ? 0.9 : 0.55 });
      }
    });
    pen.center(this.hub, map.ringHue(this.ring), 10 * (1 - all));
    weights.forEach((weight, entry) => {
      const ring = rings[map.sampling.ring[entry]];
      const share = ring === this.ring ? one : all;
      if (share) map.drawStandIn(pen, points[entry], weight * (share * zoom) ** 2, map.ringHue(ring));
    });
    if (one < 1 || all) return {};
    const own = [...new Set(map.pick(this.ring.members, landings))].sort((a, b) => weights[b] - weights[a]);
    for (const entry of own) {
      const [spot, text] = [map.spots[points[entry]], `×${weights[entry]}`];
      if (weights[entry] > 1) pen.inscribe(spot, text);
      else pen.label(spot, text, { color: pen.ink, weight: 700, below: 20 });
    }
    return {
      facts: `<p class="story-sum">${own.map((entry) => weights[entry]).join(" + ")} = ${this.ring.members.length} points</p>`,
    };
  }

  drawYardstick(pen) {
    const { map } = this;
    const plans = [this.numbers.unguided, map.sampling];
    const panel = (plan, at) => ({
      title: at ? "With k + m centers" : "With k centers",
      note: at ? "tight rings" : "wide rings",
      box: between(map.box, map.wideBox, 0.4),
      draw: () => map.withSampling(plan).drawSampleInRings(pen),
    });
    pen.panels(plans.map(panel));
    const tone = (at) => (at ? "good" : "bad");
    const costs = plans.map(({ centers, cost }, at) => [`With ${centers.length} centers`, cost, tone(at)]);
    const errors = plans.map(({ centers, points, errors: { typical } }, at) => [
      `${points.length} stand-ins, ${centers.length} centers`,
      typical,
      tone(at),
      percent(typical),
    ]);
    return {
      facts: caption("Cost") + bars([["The optimum", map.optimum], ...costs], plans[0].cost),
      sheet: `${caption("How far off the sample usually is, as a center moves")}
        <div class="story-pair">${bars(errors, plans[0].errors.typical)}</div>`,
    };
  }

  drawCosts(pen) {
    const { map, trail } = this;
    const { centers, owners, outliers, truth, estimate } = trail.at(-1);
    const hues = map.hues(map.centers);
    map.drawPoints(pen, () => pen.muted, 0.45, map.spots, 2);
    map.drawSample(pen, (entry) => hues[owners[entry]], 0.7);
    for (const at of outliers) pen.cross(map.spots[at]);
    if (!this.state.trail)
      pen.line(
        trail.map((stop) => stop.centers[0]),
        { stroke: pen.ink, width: 1.5, dash: [1, 6] },
      );
    centers.forEach((center, which) => {
      pen.halo(center, 26);
      pen.center(center, hues[which]);
    });
    const highest = Math.max(3 * map.optimum, ...trail.flatMap((stop) => [stop.truth, stop.estimate]));
    const most = Math.ceil(highest / SCALE_STEP) * SCALE_STEP;
    const rows = [
      [`True, from ${map.xy.length} points`, truth],
      [`From the sample: ${percent(Math.abs(estimate / truth - 1), 1)} off`, estimate, "estimate"],
    ];
    const plot = new Plot([0, Math.max(trail.length - 1, TOUR_STOPS), 0, most]);
    for (const name of ["truth", "estimate"])
      plot.curve(
        trail.map((stop, at) => [at, stop[name]]),
        name,
      );
    plot.scale([0, most]);
    const title = 'The <b>true cost</b> and <b class="estimate">the sample’s</b>, as the center moves';
    const sheet = plot.html(title, trail.length > 1 ? "" : "empty");
    return { facts: caption(`Cost of these centers, with ${map.m} points ✕ left out`) + bars(rows, most), sheet };
  }

  grabs(point, pen) {
    if (this.screen === 0) return isNear(point, this.hub, pen, this.map.radii(this.ring)[1] * pen.scale);
    return (
      (this.screen === 3 || this.screen === 4) && this.trail.at(-1).centers.some((center) => isNear(point, center, pen))
    );
  }

  press(point) {
    if (this.screen === 0) return NEXT;
    this.held = nearest(point, this.trail.at(-1).centers);
    return this.screen;
  }

  drag([x, y]) {
    if (this.screen < 3) return this.screen;
    const [left, right, bottom, top] = this.map.inside;
    const centers = [...this.trail.at(-1).centers];
    centers[this.held] = [clamp(x, left, right), clamp(y, bottom, top)];
    this.state.trail = [...this.trail.slice(-TRAIL_LENGTH), this.measure(centers)];
    return this.state.trail.length > TOUR_STOPS / 3 ? 4 : this.screen;
  }
}
