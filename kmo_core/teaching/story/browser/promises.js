// Chapters 7 to 9. Their numbers come from promises.py.

const STEPS = ["Baseline", "Rings", "Sample", "Try subsets", "Keep the best"];

class Mirroring extends Chapter {
  constructor(numbers, map) {
    super(numbers, map);
    const { tries, rings } = numbers.mirroring;
    this.crowded = rings.find((ring) => ring.outliers && ring.weight > 1);
    this.tiny = rings.filter((ring) => ring.outliers && ring.weight === 1);
    const [tried, layout] = [tries.length, "below"];
    this.screens = [
      { tried: 1, layout },
      { tried, ms: 3000, layout },
      { tried, ms: 0 },
      { tried, count: this.crowded.outliers, ms: 0 },
      { tried, count: this.crowded.weight, ms: 1800 },
      { tried, ms: 0, layout },
      { tried, layout },
    ];
  }

  draw(pen) {
    const { drawTries, drawPeek, drawRing, drawSums } = this;
    return [drawTries, drawTries, drawPeek, drawRing, drawRing, drawSums, drawTries][this.screen].call(this, pen);
  }

  drawTries(pen) {
    const { map } = this;
    const { tries, mirror } = this.numbers.mirroring;
    const tried = tries.slice(0, Math.round(this.state.tried));
    const shown = this.screen > 1 ? mirror : tried.at(-1);
    map.open(pen);
    map.drawTry(pen, shown);
    const marks = [
      [map.optimum, "goal", `optimum ${whole(map.optimum)}`],
      ...tried.filter((one) => one !== shown).map(({ score }) => [score, "tried"]),
      [shown.score, shown === mirror ? "now good" : "now", `this T: ${whole(shown.score)}`],
    ];
    const most = 1.12 * Math.max(...tries.map(({ score }) => score));
    return { sheet: scoreLine("Scores on all the data, a dot for each T", marks, most), facts: SAMPLE_KEY };
  }

  // The rings that hold outliers in color, and all else in gray.
  drawSide(pen, isSample) {
    const { map } = this;
    const rings = new Set([...this.tiny, this.crowded].map(({ ring }) => map.sampling.rings[ring]));
    const colorIn = (ring) => (rings.has(ring) ? map.ringHue(ring) : pen.faint);
    for (const ring of rings) map.drawRing(pen, ring, 1.8);
    if (isSample) map.drawSample(pen, (entry) => colorIn(map.sampling.rings[map.sampling.ring[entry]]));
    else map.drawPoints(pen, (at) => colorIn([...rings].find((ring) => ring.members.includes(at))), 0.9, map.spots, 1.2 * DOT);
    for (const at of map.centers) pen.center(map.spots[at], pen.paper, 8);
  }

  drawPeek(pen) {
    const { map } = this;
    const [outlier] = this.crowded.members;
    map.open(pen, map.wideBox);
    this.drawSide(pen, true);
    for (const at of this.crowded.members) pen.dot(map.spots[at], DOT, { stroke: map.ringHue(map.sampling.rings[this.crowded.ring]) });
    for (const at of map.outliers) pen.cross(map.spots[at]);
    map.overStrays(pen, "in tiny rings, all kept");
    pen.label(map.spots[outlier], "in a crowded ring, not picked", { color: pen.ink, weight: 700, below: 26 });
    return { facts: caption("The optimum’s centers ◇ and outliers ✕, on the sample.") };
  }

  // A bar's width is its weight and its height what one point pays, so area is cost.
  drawRing(pen) {
    const { map } = this;
    const { ring, members, entries, weight } = this.crowded;
    const { costs } = serve(map.xy, map.pick(map.centers));
    const count = Math.round(this.state.count);
    const dropped = Math.floor(count / weight);
    const hue = map.ringHue(map.sampling.rings[ring]);
    const [wide, high] = [members.length, 0.9 * members.length];
    const drawBars = (side, title, points, width, gone, strike) => {
      pen.half(side, [-0.7, wide + 0.7, -2, high + 0.8], title);
      points.forEach((point, at) => {
        const [middle, top] = [(at + 0.5) * width, (high * costs[point]) / costs[members[0]]];
        const box = [middle - width / 2 + 0.06, middle + width / 2 - 0.06, 0, top];
        pen.rectangle(box, at < gone ? { stroke: pen.alert, dash: [3, 4], width: 1.5 } : { fill: hue, alpha: 0.75 });
        if (at < gone) strike([middle, top / 2]);
        if (width > 1) pen.label([middle, 0], `×${width}`, { below: -18, color: pen.ink, weight: 700 });
      });
      const pays = width * sum(map.pick(points.slice(gone), costs));
      pen.label([wide / 2, 0], `loses weight ${gone * width}, pays ${whole(pays)}`, { below: 26, color: pen.ink, size: 1.05 });
      return pays;
    };
    const standIns = map.pick(entries, map.sampling.points);
    const truth = drawBars(0, `The ring’s ${members.length} points`, members, 1, count, (spot) => pen.cross(spot, 8));
    const estimate = drawBars(1, `Its ${entries.length} stand-ins`, standIns, weight, dropped, (spot) => pen.strike(spot, 14));
    const rows = [["The points that stay", truth], ["The stand-ins that stay", estimate, "estimate"]];
    return { facts: bars(rows, sum(map.pick(members, costs))) };
  }

  drawSums(pen) {
    const { map } = this;
    const { rings, mirror } = this.numbers.mirroring;
    const box = between(map.box, map.wideBox, 0.5);
    pen.half(0, box, "The data, and its outliers ✕");
    this.drawSide(pen, false);
    for (const at of map.outliers) pen.cross(map.spots[at]);
    pen.half(1, box, "The sample, and T ⊘");
    this.drawSide(pen, true);
    map.strikeOut(pen, mirror.subset);
    const others = rings.filter((ring) => !ring.outliers);
    const groups = {
      "Tiny rings": this.tiny,
      "The crowded ring": [this.crowded],
      "All other rings": others,
      "Together": rings,
    };
    const columns = [(ring) => ring.outliers, (ring) => ring.weight * ring.dropped.length, (ring) => ring.dataPays, (ring) => ring.samplePays];
    // The last group takes up the rounding, so that the columns add up.
    const rounded = (own, read) => Math.round(sum(own.map(read)));
    const total = (own, read) => (own === others ? rounded(rings, read) - rounded([...this.tiny, this.crowded], read) : rounded(own, read));
    const rows = Object.entries(groups).map(([name, own]) => ({ cells: [name, ...columns.map((read) => whole(total(own, read)))] }));
    return { sheet: table("mirror", ["", "Outliers ✕", "Weight of T ⊘", "The data pays", "The sample pays"], rows) };
  }

  get isCounting() {
    return this.screen === 3 || this.screen === 4;
  }

  control() {
    const { count } = this.state;
    return this.isCounting && { label: "Outliers in this ring", text: whole(count), value: count, most: this.map.m, step: 1 };
  }

  set(count) {
    this.state.count = count;
    return count >= this.crowded.weight ? 4 : this.screen;
  }

  grabs() {
    return this.screen === 0;
  }

  press() {
    this.state.tried = Math.round(this.state.tried) + 1;
    return Number(this.state.tried >= this.screens[1].tried);
  }
}

const FIRST_LOSS = 3;
const EXAMPLE_RATIO = 1.5;
const EARLIER_RATIOS = { means: 9, median: 3 }; // plus ε, from the paper's Related Work

class Theorem extends Chapter {
  screens = [{}, { layout: "alone" }, { layout: "alone" }, { layout: "alone" }];
  state = { loss: FIRST_LOSS };

  draw(pen) {
    if (this.screen === 0) return this.drawSteps(pen);
    const loss = this.numbers.theorem.losses[this.state.loss];
    const sheet = `<article class="story-paper">
      <h2>Clustering What Matters</h2>
      <p class="story-subtitle">Optimal Approximation for Clustering with Outliers</p>
      <p class="story-authors">Akanksha Agrawal, Tanmay Inamdar, Saket Saurabh and Jie Xue</p>
      <blockquote><b>Theorem.</b> If a plain solver stays within β times the optimum, then with outliers
        the five steps stay within <b>β + ε</b>, unless the random picks are very unlucky.</blockquote>
      ${[this.compare, this.ratios, this.needs][this.screen - 1].call(this, loss)}
    </article>`;
    return { sheet };
  }

  compare({ epsilon }) {
    const part = (kind, ratio, text = "") => `<span class="${kind}" style="width: ${percent(ratio / 2.4, 1)}">${text}</span>`;
    const plain = part("", 1, "the optimum") + part("slack", EXAMPLE_RATIO - 1, "slack");
    return `${caption(`Without outliers: say that your solver has β = ${EXAMPLE_RATIO}`)}
      <div class="story-ratio">${plain}<b>${EXAMPLE_RATIO} ×</b></div>
      ${caption(`With outliers: ε adds just ${percent(epsilon)} of the optimum`)}
      <div class="story-ratio">${plain}${part("loss", epsilon)}<b>${+(EXAMPLE_RATIO + epsilon).toFixed(2)} ×</b></div>`;
  }

  ratios({ epsilon }) {
    const { median, means } = this.numbers.theorem;
    const plus = (ratio) => (ratio + epsilon).toFixed(2);
    const row = (name, plain, ratio, earlier) => ({ cells: [name, plain, `<b>${plus(ratio)}</b>`, earlier ? plus(earlier) : "–"] });
    return table("ratios", ["Times the optimum, at most", "Plain, β", "With outliers", "Before this paper"], [
      row("k-means in the plane, like ours", "near 1", 1),
      row("k-means on any map or network", means, means, EARLIER_RATIOS.means),
      row("The same, distances not squared", median, median, EARLIER_RATIOS.median),
    ]);
  }

  needs({ epsilon, s }) {
    const card = (kind, title, value) => `<div class="story-card ${kind}"><span>${title}</span><b>${value}</b></div>`;
    return card("bad", `Stand-ins per ring that the theorem asks for on our data, with ε = ${epsilon}`, s)
      + card("good", "Stand-ins per ring that we used", this.map.s);
  }

  drawSteps(pen) {
    const { map } = this;
    const { tries, mirror } = this.numbers.mirroring;
    const pictures = [
      ["k + m centers", () => map.drawBaseline(pen)],
      ["radii double", () => map.drawBaseline(pen, 1)],
      ["s stand-ins a ring", () => map.drawSampleInRings(pen)],
      ["k-means without each T", () => map.drawTry(pen, tries[0])],
      ["scored on all the data", () => map.drawAnswer(pen, mirror.centers, serve(map.xy, map.pick(mirror.centers), map.m).outliers)],
    ];
    const columns = pen.width > 1.1 * pen.height ? 3 : 2;
    const [width, height] = [pen.width / columns, pen.height / Math.ceil(STEPS.length / columns)];
    const [gap, heading] = [0.3 * pen.textSize, 3.2 * pen.textSize];
    pictures.forEach(([note, draw], at) => {
      const row = Math.floor(at / columns);
      const indent = (columns - Math.min(columns, STEPS.length - row * columns)) / 2;
      const [left, top] = [((at % columns) + indent) * width, row * height];
      pen.frame(between(map.box, map.wideBox, 0.7), [left + gap, top + heading, width - 2 * gap, height - heading - gap]);
      pen.size = Math.min(width, 1.3 * (height - heading)) / FULL_SIZE;
      pen.within([left + gap, top + gap, width - 2 * gap, height - 2 * gap], draw);
      const line = (down) => pen.place([left + width / 2, top + down * pen.textSize]);
      pen.label(line(1.4), `${at + 1}. ${STEPS[at]}`, { color: pen.ink, weight: 700, size: 1.1 });
      pen.label(line(2.6), note);
    });
    return {};
  }

  control() {
    const { losses } = this.numbers.theorem;
    const text = `ε = ${losses[this.state.loss].epsilon}`;
    const most = losses.length - 1;
    return this.screen > 0 && { label: "Allowed loss", text, value: most - this.state.loss, most, step: 1 };
  }

  set(value) {
    this.state.loss = this.numbers.theorem.losses.length - 1 - value;
  }
}

const LARGEST_CLAIM = 32;
const DISCS_SHOWN = 14;

class Checking extends Chapter {
  five = this.numbers.proving.five;
  screens = [
    { claim: this.five.firstClaim, site: this.five.center, ms: 0 },
    { claim: this.five.firstClaim, layout: "below" },
    { claim: this.five.bestClaim, ms: 1500, layout: "below" },
    { layout: "below" },
  ];

  draw(pen) {
    if (this.screen === 3) return this.drawRun(pen);
    const { xy } = this.five;
    const radius = Math.sqrt(this.state.claim);
    pen.frame(boxAround(xy, 1.03 * Math.max(radius, Math.sqrt(this.screen ? this.five.bestClaim : 0))));
    for (const point of xy) {
      pen.band(point, 0, radius, { fill: HUES[2], alpha: 0.07 });
      pen.band(point, 0, radius, { stroke: HUES[2], width: 1.5, alpha: 0.7 });
    }
    const claim = Math.round(this.state.claim);
    return this.screen ? this.drawFloor(pen, claim) : this.drawOneCenter(pen, claim);
  }

  drawOneCenter(pen, claim) {
    const { xy } = this.five;
    const site = xy[this.state.site];
    const canceled = canceledBy(site, xy, claim);
    xy.forEach((point, at) => canceled[at] && pen.line([point, site], { stroke: pen.muted }));
    xy.forEach((point, at) => {
      const [first, second] = point[1] > 0 ? [-50, -28] : [28, 50];
      pen.halo(point, 14);
      pen.dot(point, 6, { fill: pen.ink });
      pen.label(point, `pays ${squared(point, site)}`, { below: first, color: pen.ink });
      const [note, color] = canceled[at] ? [`${canceled[at]} canceled`, pen.alert] : ["claim holds", HUES[2]];
      pen.label(point, note, { below: second, color, weight: 700 });
    });
    pen.center(site, HUES[0]);
    const terms = canceled.filter(Boolean);
    const total = `${terms.length > 1 ? `${terms.join(" + ")} = ` : ""}${sum(terms)}`;
    return { facts: `${caption("A center here cancels, in all")}<p class="story-sum" data-value="${sum(terms)}">${total}</p>` };
  }

  drawFloor(pen, claim) {
    const { xy, center } = this.five;
    const { total, cancels, floor } = floorOf(xy, claim);
    const worst = Math.max(...cancels);
    xy.forEach((point, at) => {
      const style = cancels[at] === worst ? { color: pen.alert, weight: 700 } : { color: pen.ink };
      pen.dot(point, 6, { fill: style.color });
      pen.label(point, `would cancel ${cancels[at]}`, { ...style, below: point[1] > 0 ? -22 : 28 });
    });
    const line = (label, value, sign = "") => `<tr data-value="${value}"><td>${label}</td><td>${sign}${value}</td></tr>`;
    const facts = `<table class="story-ledger">
      ${line(`${xy.length} claims of ${claim}`, total)}
      ${line("The most that a center cancels", worst, "− ")}
      ${line("The outlier’s claim", claim, "− ")}
      ${line("Floor under every answer", floor)}
    </table>`;
    const { cost, costs, outliers } = serve(xy, [xy[center]], 1);
    pen.center(xy[center], HUES[0]);
    pen.cross(xy[outliers[0]], 8);
    const paid = costs.filter((_, at) => !outliers.includes(at)).join(" + ");
    const marks = [[floor, "floor", `floor ${floor}`], [cost, "now good", `our answer ${cost}`]];
    return { facts, sheet: scoreLine(`Our answer, with center ◆ and outlier ✕, costs ${paid} = ${cost}`, marks, 1.3 * cost) };
  }

  drawRun(pen) {
    const { map } = this;
    const { centers, claims, cost, floor, excess, uncovered } = this.numbers.proving.run;
    map.open(pen, between(map.box, map.wideBox, 0.5));
    for (let at = 0; at < claims.length; at += Math.ceil(claims.length / DISCS_SHOWN)) {
      pen.band(map.spots[at], 0, Math.sqrt(claims[at]), { fill: HUES[2], alpha: 0.05 });
      pen.band(map.spots[at], 0, Math.sqrt(claims[at]), { stroke: HUES[2], alpha: 0.5 });
    }
    map.drawAnswer(pen, centers, serve(map.xy, map.pick(centers), map.m).outliers);
    const card = (kind, title, answer, why) =>
      `<div class="story-card ${kind}"><span>${title}</span><b>${answer}</b><span>${why}</span></div>`;
    const theorem = uncovered
      ? card("bad", "The theorem, beforehand", "Does not cover this run", uncovered)
      : card("good", "The theorem, beforehand", "Covers this run", "It has all that the theorem asks for");
    const proof = card("good", "The discs, afterwards", `Proven within ${excess} of the optimum`, "for centers that sit on data points");
    const rows = [["This answer", cost], [`The floor from all ${claims.length} discs`, floor, "good"]];
    return { facts: bars(rows, cost), sheet: `<div class="story-pair">${theorem}${proof}</div>` };
  }

  control() {
    const { claim } = this.state;
    const isFloor = this.screen === 1 || this.screen === 2;
    return isFloor && { label: "Each point claims", text: whole(claim), value: claim, most: LARGEST_CLAIM, step: 1 };
  }

  set(claim) {
    const { xy, costs } = this.five;
    this.state.claim = claim;
    return floorOf(xy, claim).floor === Math.min(...costs) ? 2 : 1;
  }

  grabs(point, pen) {
    return this.screen === 0 && this.five.xy.some((spot) => isNear(point, spot, pen));
  }

  press(point) {
    this.state.site = nearest(point, this.five.xy);
  }
}
