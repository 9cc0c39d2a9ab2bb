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
      for (const at of waiting) pen.halo(map.spots[at], 16);
      map.drawAnswer(pen, map.centers, map.outliers, { crossed: waiting });
      for (const at of extra) pen.center(map.spots[at], STRAY_HUE, 9);
    }
    const { cost } = serve(map.xy, map.pick([...map.centers, ...extra]));
    const rows = [
      [`The optimum: ${map.k} centers, ${map.m} left out`, map.optimum],
      [`${map.k} + ${made} centers, nobody left out`, cost, made < map.m ? "bad" : ""],
    ];
    if (this.screen === 2) rows[1] = [`The baseline: ${map.k + map.m} centers, nobody left out`, map.sampling.cost, "good"];
    return { facts: bars(rows, 1.5 * map.optimum) };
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
  screens = [{ cut: 0, grown: 0 }, { cut: 1, grown: 0 }, { cut: 2, grown: 0 }, { cut: 2, grown: 1, ms: 1200 }];

  draw(pen) {
    if (this.screen === 3) {
      this.map.open(pen, this.map.wideBox);
      this.map.drawBaseline(pen, Math.max(this.state.grown, 0.01));
      return {};
    }
    const { xy, cuts, samples } = this.numbers.cutting;
    const all = Object.keys(CUTS).map((name) => cuts[name]);
    const cut = all[this.screen];
    const reach = 1.06 * cuts.doubling.radii.at(-1);
    pen.frame([-reach, reach, -reach, reach]);
    // The circles slide from one way of cutting to the next.
    const [from, to] = [Math.floor(this.state.cut), Math.ceil(this.state.cut)];
    const radiiOf = ({ radii }) => cuts.doubling.radii.map((_, level) => radii[level] ?? radii.at(-1));
    const radii = between(radiiOf(all[from]), radiiOf(all[to]), this.state.cut - from);
    const hueOf = (level) => (this.isMixed(cut, level) ? pen.alert : HUES[0]);
    radii.forEach((radius, level) => {
      pen.band([0, 0], radii[level - 1], radius, { fill: hueOf(level), alpha: level % 2 ? 0.05 : 0.12 });
      pen.band([0, 0], 0, radius, { stroke: pen.muted, alpha: 0.6 });
    });
    xy.forEach((point, at) => pen.dot(point, 2.3, { fill: hueOf(cut.levels[at]), alpha: 0.75 }));
    pen.center([0, 0], pen.paper, 6);
    if (this.screen === 2) {
      radii.forEach((radius, level) => level > 1 && pen.label([0, radius], `${2 ** level}R`, { color: pen.ink, weight: 600, size: 0.9 }));
    }
    const errors = Object.values(CUTS).map((name, at) => {
      const { error } = all[at];
      return [name, error, at === 2 ? "good" : "bad", percent(error)];
    });
    return {
      layout: "beside",
      sheet: this.table(cut),
      facts: `<h3>Typical error in the cost, from up to ${samples} points</h3>${bars(errors.slice(0, this.screen + 1), all[0].error)}`,
    };
  }

  // Doubling's core mixes near with far too, but its points pay next to nothing.
  isCore(cut, level) {
    return cut === this.numbers.cutting.cuts.doubling && level === 0;
  }

  isMixed(cut, level) {
    return !this.isCore(cut, level) && cut.rings.find((ring) => ring.level === level)?.spread > 2;
  }

  table(cut) {
    const row = ({ level, size, spread, share }) => {
      const verdict = this.isCore(cut, level)
        ? `<small>the core, within R: pays just ${percent(share)}</small>`
        : `${spread > 10 ? whole(spread) : spread.toFixed(1)} ×`;
      return `<tr class="${this.isMixed(cut, level) ? "bad" : ""}"><td>${level + 1}</td><td>${size}</td><td><b>${verdict}</b></td></tr>`;
    };
    return `<table class="story-rings"><tr><th>Ring</th><th>Points</th><th>Farthest vs. nearest</th></tr>${each(cut.rings, row)}</table>`;
  }

  control() {
    return this.screen < 3 && { label: "How to cut", choices: Object.values(CUTS), value: this.screen };
  }
}

const TOUR_STOPS = 90;
const TRAIL_LENGTH = 240;

class Weighing extends Chapter {
  drags = true;
  screens = [
    { one: 0, all: 0, tour: 0, trail: null },
    { one: 1, all: 0, tour: 0, trail: null, ms: 1400 },
    { one: 1, all: 1, tour: 0, trail: null, ms: 1600 },
    { one: 1, all: 1, tour: 1, trail: null, ms: 4000 },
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
    this.map.open(pen, between(this.close, this.map.box, this.state.all));
    return this.state.all < 1 ? this.drawCollapse(pen) : this.drawCosts(pen);
  }

  drawCollapse(pen) {
    const { map } = this;
    const { rings, points, weights } = map.sampling;
    const { one, all } = this.state;
    const zoom = lerp(1.7, 1, all);
    map.drawRing(pen, this.ring, 1.8 * (1 - all));
    rings.forEach((ring, at) => {
      const isShown = ring === this.ring;
      const share = isShown ? one : all;
      const fill = isShown || all ? map.ringHue(ring) : pen.faint;
      for (const [member, entry] of this.standIns[at]) {
        const [from, to] = [map.spots[member], map.spots[points[entry]]];
        if (isShown) pen.line([from, between(from, to, share)], { stroke: fill, alpha: 0.35 * (1 - all) });
        if (isShown) pen.dot(from, DOT * zoom, { stroke: fill, alpha: 0.7 * (1 - all) });
        pen.dot(between(from, to, share), DOT * zoom, { fill, alpha: isShown || all ? 0.9 : 0.55 });
      }
    });
    pen.center(this.hub, map.ringHue(this.ring), 10 * (1 - all));
    weights.forEach((weight, entry) => {
      const ring = rings[map.sampling.ring[entry]];
      const share = ring === this.ring ? one : all;
      if (share) map.drawEntry(pen, entry, map.ringHue(ring), weight * (share * zoom) ** 2);
    });
    if (one === 1 && !all) {
      for (const entry of new Set(this.standIns[map.sampling.shown].values())) {
        pen.label(map.spots[points[entry]], `×${weights[entry]}`, { color: pen.ink, weight: 700, size: 1.15 });
      }
    }
    return {};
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
    const most = 1.05 * Math.max(3 * map.optimum, ...trail.flatMap((stop) => [stop.truth, stop.estimate]));
    const rows = [
      [`True, from ${map.xy.length} points`, truth],
      [`From the sample: ${percent(Math.abs(estimate / truth - 1), 1)} off`, estimate, "estimate"],
    ];
    const across = Math.max(trail.length, TOUR_STOPS);
    const curve = (name) =>
      `<polyline class="${name}" points="${each([trail[0], ...trail], (stop, at) => `${at / across},${1 - stop[name] / most} `)}"/>`;
    const chart = `<svg viewBox="0 0 1 1" preserveAspectRatio="none">${curve("truth")}${curve("estimate")}</svg>`;
    const sheet = `<div class="story-curves"><span>The <b>true cost</b> and <b class="estimate">the sample’s</b>, as the center moves</span>${chart}</div>`;
    return { facts: `<h3>Cost, with the ${map.m} farthest left out</h3>${bars(rows, most)}`, layout: "below", sheet };
  }

  grabs(point, pen) {
    if (this.screen === 0) return isNear(point, this.hub, pen, this.map.radii(this.ring)[1] * pen.scale);
    return this.state.all === 1 && this.trail.at(-1).centers.some((center) => isNear(point, center, pen));
  }

  press(point) {
    if (this.screen === 0) return NEXT;
    this.held = nearest(point, this.trail.at(-1).centers);
    return this.screen;
  }

  drag([x, y]) {
    if (this.screen < 2) return this.screen;
    const [left, right, bottom, top] = this.map.inside;
    const centers = [...this.trail.at(-1).centers];
    centers[this.held] = [clamp(x, left, right), clamp(y, bottom, top)];
    this.state.trail = [...this.trail.slice(-TRAIL_LENGTH), this.measure(centers)];
    return this.state.trail.length > TOUR_STOPS / 3 ? 3 : this.screen;
  }
}

class Growing extends Chapter {
  screens = [{ size: 0 }, { size: this.numbers.growing.sizes.length - 1, ms: 2400 }];

  draw(pen) {
    const { sizes, box } = this.numbers.growing;
    const size = sizes[Math.round(this.state.size)];
    pen.half(0, box, "The data");
    this.map.drawCrowd(pen, size);
    pen.half(1, box, "Its sample");
    size.sample.forEach((point, entry) => {
      const radius = Math.max(2, 75 * Math.sqrt(size.weights[entry] / size.n));
      pen.dot(point, radius, { fill: HUES[2], stroke: pen.paper, alpha: 0.7 });
    });
    const ofData = subsetsCard(`Subsets of <strong>${whole(size.n)} points</strong>`, size.ofData, "bad");
    const ofSample = subsetsCard(`Subsets of <strong>${size.sample.length} samples</strong>`, size.ofSample, "good");
    return { layout: "below", sheet: `<div class="story-pair">${ofData}${ofSample}</div>` };
  }

  control() {
    return sizeSlider(this.numbers.growing.sizes, this.state.size);
  }

  set(size) {
    this.state.size = size;
    return size === this.screens[1].size ? 1 : this.screen;
  }
}
