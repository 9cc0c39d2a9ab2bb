// Chapters 3 to 6. Their numbers come from shrinking.py.

class Baseline extends Chapter {
  constructor(numbers, map) {
    super(numbers, map);
    this.order = [...map.outliers]; // the first `made` of them have a center
    this.screens = [{ made: 0 }, { made: map.m, ms: 1600 }, { made: map.m }];
  }

  draw(pen) {
    const { map } = this;
    const made = Math.floor(this.state.made);
    const [extra, waiting] = [this.order.slice(0, made), this.order.slice(made)];
    map.open(pen);
    if (this.screen === 2) map.drawBaseline(pen);
    else {
      for (const at of waiting) if (!map.strays.includes(at)) pen.halo(map.spots[at], 16);
      if (waiting.some((at) => map.strays.includes(at))) map.circleStrays(pen);
      map.drawAnswer(pen, map.centers, map.outliers, { crossed: waiting });
      for (const at of extra) pen.center(map.spots[at], STRAY_HUE, 9);
    }
    const costOf = (centers) => serve(map.xy, map.pick(centers)).cost;
    const optimum = [`The optimum: ${map.k} centers, ${map.m} left out`, map.optimum];
    if (this.screen === 2) {
      const { cost } = this.numbers.pulling;
      const rows = [[`k-means with ${map.k} centers`, cost, "bad"], optimum, [`The baseline: ${map.k + map.m} centers`, map.sampling.cost, "good"]];
      return { facts: bars(rows, cost) };
    }
    const own = [`Its centers and ${made} more, none left out`, costOf([...map.centers, ...extra]), made < map.m ? "bad" : "good"];
    return { facts: bars([optimum, own], costOf(map.centers)) };
  }

  get waiting() {
    return this.order.slice(Math.floor(this.state.made));
  }

  grabs(point, pen) {
    return this.screen === 0 && this.waiting.some((at) => isNear(point, this.map.spots[at], pen));
  }

  press(point) {
    const made = Math.floor(this.state.made);
    const tapped = made + nearest(point, this.map.pick(this.waiting, this.map.spots));
    this.order.splice(made, 0, ...this.order.splice(tapped, 1));
    this.state.made = made + 1;
    return Number(this.state.made === this.map.m);
  }
}

const CUTS = { one: "One group", equal: "Equal widths", doubling: "Doubling" };

class Cutting extends Chapter {
  screens = [
    { cut: 0, draw: 0, grown: 0, layout: "beside" },
    { cut: 1, draw: 0, grown: 0, layout: "beside" },
    { cut: 2, draw: 0, grown: 0, layout: "beside" },
    { cut: 2, draw: 0, grown: 1, ms: 1200 },
  ];

  cuts = Object.keys(CUTS).map((name) => this.numbers.cutting.cuts[name]);

  draw(pen) {
    if (this.screen === 3) {
      this.map.open(pen, this.map.wideBox);
      this.map.drawBaseline(pen, Math.max(this.state.grown, 0.01));
      return {};
    }
    const { cuts, screen } = this;
    const { xy, cost } = this.numbers.cutting;
    const { points, guess } = cuts[screen].draws[Math.round(this.state.draw)];
    this.drawCircles(pen, cuts[screen]);
    for (const at of points) pen.dot(xy[at], 4.5, { fill: pen.ink, stroke: pen.paper, width: 1.5 });
    pen.center([0, 0], pen.paper, 6);
    const verdict = `<div class="story-card"><span>True cost <strong>${whole(cost)}</strong></span>
      <span>${points.length} stand-ins ● guess <strong>${whole(guess)}</strong></span>
      <span class="story-hint">Tap the picture to pick again</span></div>`;
    const errors = Object.values(CUTS).map((name, at) => [name, cuts[at].error, at === 2 ? "good" : "bad", percent(cuts[at].error)]);
    return {
      sheet: verdict + this.tabulate(cuts[screen]),
      facts: caption("How far off such a guess usually is") + bars(errors.slice(0, screen + 1), cuts[0].error),
    };
  }

  // The circles slide from one way of cutting to the next.
  drawCircles(pen, cut) {
    const doubling = this.cuts.at(-1).radii;
    const reach = 1.01 * doubling.at(-1);
    pen.frame([-reach, reach, -reach, reach]);
    const [from, to] = [Math.floor(this.state.cut), Math.ceil(this.state.cut)];
    const radiiOf = ({ radii }) => doubling.map((_, level) => radii[level] ?? radii.at(-1));
    const radii = between(radiiOf(this.cuts[from]), radiiOf(this.cuts[to]), this.state.cut - from);
    const hueOf = (level) => (isMixed(cut.rings.find((ring) => ring.level === level)) ? pen.alert : HUES[0]);
    radii.forEach((radius, level) => pen.band([0, 0], radii[level - 1], radius, { fill: hueOf(level), alpha: level % 2 ? 0.04 : 0.11 }));
    this.numbers.cutting.xy.forEach((point, at) => pen.dot(point, 2.6, { fill: hueOf(cut.levels[at]), alpha: 0.55 }));
    for (const radius of radii) pen.band([0, 0], 0, radius, { stroke: pen.muted, width: 1.2 });
    if (this.screen < 2) return;
    // Each radius is carried down to a ruler, clear of the points.
    const foot = -0.62 * reach;
    pen.line([[0, foot], [radii.at(-1), foot]], { stroke: pen.ink });
    radii.forEach((radius, level) => {
      pen.line([[radius, 0], [radius, foot]], { stroke: pen.muted, dash: [2, 4] });
      pen.label([radius, foot], `${2 ** level}`, { below: 14, color: pen.ink, weight: 700 });
    });
  }

  tabulate({ rings }) {
    const row = (ring) => {
      const spread = ring.spread > 10 ? whole(ring.spread) : ring.spread.toFixed(1);
      return { cells: [ring.level + 1, ring.size, `<b>${spread} ×</b>`, percent(ring.share)], kind: isMixed(ring) ? "bad" : "" };
    };
    return table("rings", ["Ring", "Points", "Farthest vs. nearest", "Share of cost"], rings.map(row));
  }

  control() {
    return this.screen < 3 && { label: "How to cut", choices: Object.values(CUTS), value: this.screen };
  }

  grabs() {
    return this.screen < 3;
  }

  press() {
    Object.assign(this.state, { cut: this.screen, draw: (Math.round(this.state.draw) + 1) % this.cuts[0].draws.length });
  }
}

// Whether a ring mixes near with far, and pays enough for that to matter.
const isMixed = (ring) => ring?.spread > 2 && ring.share > SMALL_SHARE;
const SMALL_SHARE = 0.05;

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
    { one: 1, all: 1, tour: 1, s: this.map.sampling.byS.findIndex(({ s }) => s === this.map.s), ms: 0 },
  ];

  constructor(numbers, map) {
    super(numbers, map);
    const { rings, shown, centers, points } = map.sampling;
    this.ring = rings[shown];
    this.hub = map.spots[centers[this.ring.center]];
    this.close = boxAround([this.hub], 1.25 * map.radii(this.ring)[1]);
    this.sample = map.pick(points);
    this.standIns = rings.map((ring, at) => this.shareOut(ring, at));
    this.tour = Array.from({ length: TOUR_STOPS + 1 }, (_, stop) => this.measure(this.tourCenters(stop / TOUR_STOPS)));
  }

  // For the animation alone: each sample gathers as many points of its ring as it weighs.
  shareOut(ring, at) {
    const { points, weights } = this.map.sampling;
    const entries = [...points.keys()].filter((entry) => this.map.sampling.ring[entry] === at);
    const gap = ([member, entry]) => squared(this.map.xy[member], this.sample[entry]);
    const pairs = ring.members.flatMap((member) => entries.map((entry) => [member, entry]));
    const room = [...weights];
    const standIns = new Map();
    for (const [member, entry] of pairs.sort((a, b) => gap(a) - gap(b))) {
      if (standIns.has(member) || !room[entry]) continue;
      standIns.set(member, entry);
      room[entry] -= 1;
    }
    return standIns;
  }

  // The first center goes most of the way round a loop through the clusters.
  tourCenters(share) {
    const [first, ...others] = this.map.pick(this.map.centers);
    const [x, y] = [0, 1].map((axis) => first[axis] - this.map.middle[axis]);
    const angle = Math.atan2(y, x) + 0.83 * TURN * share;
    const radius = Math.hypot(x, y) * (1 + 0.35 * Math.sin(TURN * share));
    return [[this.map.middle[0] + radius * Math.cos(angle), this.map.middle[1] + radius * Math.sin(angle)], ...others];
  }

  measure(centers) {
    const { xy, m, sampling } = this.map;
    const { cost: estimate, owners } = serve(this.sample, centers, m, sampling.weights);
    return { centers, owners, estimate, truth: serve(xy, centers, m).cost };
  }

  get trail() {
    return this.state.trail ?? this.tour.slice(0, 1 + Math.round(this.state.tour * TOUR_STOPS));
  }

  draw(pen) {
    const { map, screen, state } = this;
    const isDragging = screen === 3 || screen === 4;
    map.open(pen, isDragging ? map.box : between(this.close, map.wideBox, state.all));
    if (isDragging) return this.drawCosts(pen);
    if (screen === 5) return this.drawYardstick(pen);
    if (state.all < 1) return this.drawCollapse(pen);
    map.drawSampleInRings(pen);
    return { facts: SAMPLE_KEY };
  }

  drawCollapse(pen) {
    const { map } = this;
    const { rings, points, weights } = map.sampling;
    const { one, all } = this.state;
    const zoom = lerp(1.7, 1, all);
    rings.forEach((ring, at) => {
      const isShown = ring === this.ring;
      const fill = isShown || all ? map.ringHue(ring) : pen.faint;
      map.drawRing(pen, ring, lerp(isShown ? 1.8 : 0, 0.7, all));
      for (const [member, entry] of this.standIns[at]) {
        const [from, to] = [map.spots[member], map.spots[points[entry]]];
        if (isShown) pen.dot(from, DOT * zoom, { stroke: fill, alpha: 0.7 * (1 - all) });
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
    const own = [...new Set(this.standIns[map.sampling.shown].values())].sort((a, b) => weights[b] - weights[a]);
    for (const entry of own) {
      const below = weights[entry] > 1 ? 0 : 20;
      pen.label(map.spots[points[entry]], `×${weights[entry]}`, { color: pen.ink, weight: 700, size: 1.1, below });
    }
    return { facts: `<p class="story-sum">${own.map((entry) => weights[entry]).join(" + ")} = ${this.ring.members.length} points</p>` };
  }

  drawYardstick(pen) {
    const { map } = this;
    const sample = map.sampling.byS[this.state.s];
    const share = percent(sample.error / map.sampling.cost);
    map.drawSampleInRings(pen, sample);
    const rows = [
      ["The optimum, hidden from the algorithm", map.optimum],
      ["The baseline, which it knows", map.sampling.cost, "good"],
      [`A sample’s usual error: ${share} of that`, sample.error, "estimate"],
    ];
    return { facts: bars(rows, map.optimum) };
  }

  control() {
    if (this.screen < 5) return null;
    const { byS } = this.map.sampling;
    return { label: "Stand-ins per ring", text: `s = ${byS[this.state.s].s}`, value: this.state.s, most: byS.length - 1, step: 1 };
  }

  set(s) {
    this.state.s = s;
  }

  drawCosts(pen) {
    const { map, trail } = this;
    const { centers, owners, truth, estimate } = trail.at(-1);
    const hues = map.hues(map.centers);
    map.drawPoints(pen, () => pen.faint, 0.6, map.spots, 2);
    map.drawSample(pen, (entry) => hues[owners[entry]], 0.7);
    if (!this.state.trail) pen.line(trail.map((stop) => stop.centers[0]), { stroke: pen.ink, width: 1.5, dash: [1, 6] });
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
    const across = Math.max(trail.length - 1, TOUR_STOPS);
    const curve = (name) =>
      `<polyline class="${name}" points="${each(trail, (stop, at) => `${at / across},${1 - stop[name] / most} `)}"/>`;
    const chart = `<svg viewBox="0 0 1 1" preserveAspectRatio="none">${curve("truth")}${curve("estimate")}</svg>`;
    const scale = `<small>${whole(most)}</small><small>0</small>`;
    const sheet = `<div class="story-curves" ${trail.length > 1 ? "" : "data-empty"}><span>The <b>true cost</b> and <b class="estimate">the sample’s</b>, as the center moves</span><div>${scale}${chart}</div></div>`;
    return { facts: caption(`Cost of these centers, with ${map.m} points left out`) + bars(rows, most), sheet };
  }

  grabs(point, pen) {
    if (this.screen === 0) return isNear(point, this.hub, pen, this.map.radii(this.ring)[1] * pen.scale);
    return (this.screen === 3 || this.screen === 4) && this.trail.at(-1).centers.some((center) => isNear(point, center, pen));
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

class Growing extends Chapter {
  screens = [
    { size: 0, layout: "below" },
    { size: this.numbers.growing.sizes.length - 1, ms: 2400, layout: "below" },
  ];

  draw(pen) {
    const { sizes, box } = this.numbers.growing;
    const size = sizes[Math.round(this.state.size)];
    pen.half(0, box, "The data");
    this.map.drawCrowd(pen, size);
    pen.half(1, box, `Its sample: weights up to ×${whole(Math.max(...size.weights))}`);
    this.map.pointToStrays(pen);
    size.sample.forEach((point, entry) => {
      const radius = Math.max(2, 75 * Math.sqrt(size.weights[entry] / size.n));
      pen.dot(point, radius, { fill: HUES[2], stroke: pen.paper, alpha: 0.7 });
    });
    const ofData = subsetsCard(`Subsets of <strong>${whole(size.n)} points</strong>`, size.ofData, "bad");
    const ofSample = subsetsCard(`Subsets of <strong>${size.sample.length} stand-ins</strong>`, size.ofSample, "good");
    return { sheet: `<div class="story-pair">${ofData}${ofSample}</div>` };
  }

  control() {
    return sizeSlider(this.numbers.growing.sizes, this.state.size);
  }

  set(size) {
    this.state.size = size;
    return size === this.screens[1].size ? 1 : this.screen;
  }
}
