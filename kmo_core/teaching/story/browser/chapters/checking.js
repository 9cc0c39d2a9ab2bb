// Chapter 9: the lower bound, and which guarantee holds. Its numbers come from promises.py.

const LARGEST_CLAIM = 32;
const FIRST_SPOT = [2, 0]; // of the center, beside a lone point at the origin
const NAMES = "ABCDE";
const DISCS_SHOWN = 9;

// The claims, less what centers and outliers can cancel. Each is a [label, amount].
function ledger(claims, centers, outliers) {
  const floor = claims[1] - centers[1] - outliers[1];
  // The first line takes up the rounding, so that the sum can be redone as it stands.
  const shown = Math.round(floor) + Math.round(centers[1]) + Math.round(outliers[1]);
  const line = ([label, value], text = `− ${whole(value)}`) =>
    `<tr data-value="${value}"><td>${label}</td><td>${text}</td></tr>`;
  const lines = [
    line(claims, whole(shown)),
    line(centers),
    line(outliers),
    line(["Floor under every answer", floor], whole(floor)),
  ];
  return `<table class="story-ledger">${lines.join("")}</table>`;
}

class Checking extends Chapter {
  five = this.numbers.proving.five;
  screens = [
    { claim: this.five.firstClaim, spot: FIRST_SPOT, ms: 0 },
    { claim: this.five.firstClaim, site: this.five.center, ms: 0, layout: "below" },
    { claim: this.five.firstClaim, layout: "below" },
    { claim: this.five.bestClaim, ms: 1500, layout: "below" },
    { layout: "below" },
    { layout: "below" },
  ];

  draw(pen) {
    if (this.screen === 0) return this.drawLonePoint(pen);
    if (this.screen === 4) return this.drawDiscs(pen);
    if (this.screen === 5) return this.drawVerdict(pen);
    const { xy } = this.five;
    const radius = Math.sqrt(this.state.claim);
    pen.frame(boxAround(xy, 1.03 * Math.max(radius, Math.sqrt(this.screen > 1 ? this.five.bestClaim : 0))));
    for (const point of xy) this.drawDisc(pen, point, radius);
    const claim = Math.round(this.state.claim);
    return this.screen > 1 ? this.drawFloor(pen, claim) : this.drawOneCenter(pen, claim);
  }

  drawDisc(pen, point, radius) {
    pen.band(point, 0, radius, { fill: HUES[2], alpha: 0.07 });
    pen.band(point, 0, radius, { stroke: HUES[2], width: 1.5, alpha: 0.7 });
  }

  drawLonePoint(pen) {
    const { claim, spot } = this.state;
    const [point, radius] = [[0, 0], Math.sqrt(claim)];
    const [pays, [canceled]] = [squared(point, spot), canceledBy(spot, [point], claim)];
    const bold = (color, below) => ({ color, below, weight: 700, size: 1.1 });
    pen.frame(boxAround([point], 1.4 * radius));
    this.drawDisc(pen, point, radius);
    pen.label([0, radius], `with no center in this disc, it pays at least ${claim}`, bold(HUES[2], -18));
    pen.line([point, spot], { stroke: pen.muted, width: 1.5 });
    pen.dot(point, 7, { fill: pen.ink });
    pen.label(point, `the point pays ${pays.toFixed(1)}`, bold(pen.ink, -26));
    pen.halo(spot, 24);
    pen.center(spot, HUES[0]);
    const rows = [
      ["The claim", claim, ""],
      ["Canceled by this center", canceled, "bad"],
      ["What is left of the claim", claim - canceled, "good"],
    ];
    return {
      facts: bars(
        rows.map((row) => [...row, row[1].toFixed(1)]),
        claim,
      ),
    };
  }

  drawOneCenter(pen, claim) {
    const { xy } = this.five;
    const site = xy[this.state.site];
    const canceled = canceledBy(site, xy, claim);
    xy.forEach((point, at) => canceled[at] && pen.line([point, site], { stroke: pen.muted }));
    const plot = new Plot([0, xy.length, 0, 1.7 * claim]);
    xy.forEach((point, at) => {
      pen.halo(point, 14);
      pen.dot(point, 6, { fill: pen.ink });
      pen.label(point, NAMES[at], { below: -26, color: pen.ink, weight: 700 });
      const pays = squared(point, site);
      const part = (from, to, kind) => plot.zone([at + 0.2, at + 0.8, from, to], kind);
      part(0, claim - canceled[at], "good solid");
      part(claim - canceled[at], claim, "bad");
      if (pays > claim) part(claim, Math.min(pays, plot.box[3]), "");
      if (pays > plot.box[3]) plot.text([at + 0.5, plot.box[3]], "↑", "strong", 0.5);
      plot.text([at + 0.5, 0], `${NAMES[at]} pays ${pays}`, "strong", 0.7);
      if (canceled[at]) plot.text([at + 0.5, claim], `−${canceled[at]}`, "bad strong", -0.6);
    });
    plot.rule(claim);
    plot.text([0, claim], `claim ${claim}&ensp;`, "end");
    pen.center(site, HUES[0]);
    const terms = canceled.filter(Boolean);
    const total = `${terms.length > 1 ? `${terms.join(" + ")} = ` : ""}${sum(terms)}`;
    return {
      facts: `${caption("A center here cancels, in all")}<p class="story-sum" data-value="${sum(terms)}">${total}</p>`,
      sheet: plot.html(
        'Every point pays at least <b class="good">its claim</b> less <b class="bad">what is canceled</b>',
        "roomy",
      ),
    };
  }

  drawFloor(pen, claim) {
    const { xy, center } = this.five;
    const { total, cancels, floor } = floorOf(xy, claim);
    const { cost, costs, outliers } = serve(xy, [xy[center]], 1);
    const worst = Math.max(...cancels);
    xy.forEach((point, at) => {
      const style = cancels[at] === worst ? { color: pen.alert, weight: 700 } : { color: pen.ink };
      if (!outliers.includes(at)) pen.dot(point, 6, { fill: style.color });
      pen.label(point, `a center on ${NAMES[at]} cancels ${cancels[at]}`, { ...style, below: point[1] > 0 ? -22 : 28 });
    });
    const facts = ledger(
      [`${xy.length} claims of ${claim}`, total],
      ["The most that a center cancels", worst],
      ["The outlier’s claim", claim],
    );
    pen.center(xy[center], HUES[0]);
    pen.cross(xy[outliers[0]], 8);
    const paid = costs.filter((_, at) => !outliers.includes(at)).join(" + ");
    const marks = [
      [floor, "floor", `floor ${floor}`],
      [cost, "now good", `our answer ${cost}`],
    ];
    return {
      facts,
      sheet: scoreLine(`Our answer, with center ◆ and outlier ✕, costs ${paid} = ${cost}`, marks, 1.3 * cost),
    };
  }

  drawAnswer(pen) {
    const { map } = this;
    const { centers } = this.numbers.proving.run;
    map.drawAnswer(pen, centers, serve(map.xy, map.pick(centers), map.m).outliers);
  }

  drawDiscs(pen) {
    const { map } = this;
    const { claims, byCenters, byOutliers, cost, floor } = this.numbers.proving.run;
    map.open(pen, map.wideBox);
    this.drawAnswer(pen);
    for (let at = 0; at < claims.length; at += Math.ceil(claims.length / DISCS_SHOWN)) {
      pen.band(map.spots[at], 0, Math.sqrt(claims[at]), { stroke: pen.ink, alpha: 0.55, width: 1.2 });
      pen.dot(map.spots[at], 4.5, { fill: pen.ink, stroke: pen.paper });
    }
    const rows = [
      [`${claims.length} claims`, sum(claims)],
      [`The ${map.k} centers that cancel most`, byCenters],
      [`The ${map.m} largest claims`, byOutliers],
    ];
    const gap = cost - floor;
    const marks = [
      [gap, "floor", `floor ${whole(floor)}`],
      [2 * gap, "now good", `our answer ${whole(cost)}`],
    ];
    return { facts: ledger(...rows), sheet: scoreLine("No answer can cost less than the floor", marks, 3 * gap) };
  }

  drawVerdict(pen) {
    const { excess, uncovered, scores, cost, floor } = this.numbers.proving.run;
    this.map.open(pen);
    this.drawAnswer(pen);
    const card = (kind, title, answer, why) =>
      `<div class="story-card ${kind}"><span>${title}</span><b>${answer}</b><span>${why}</span></div>`;
    const theorem = card(
      "bad",
      "The theorem, beforehand",
      "Does not cover this run",
      `${uncovered}, and only ${scores.length} subsets were tried`,
    );
    const sums = `${whole(cost)} against a floor of ${whole(floor)}, for centers that sit on data points`;
    const proof = card("good", "The floor, afterwards", `Proven within ${excess} of the optimum`, sums);
    return { sheet: `<div class="story-pair">${theorem}${proof}</div>` };
  }

  control() {
    const { claim } = this.state;
    const isFloor = this.screen === 2 || this.screen === 3;
    return isFloor && { label: "Each point claims", text: whole(claim), value: claim, most: LARGEST_CLAIM, step: 1 };
  }

  set(claim) {
    const { xy, costs } = this.five;
    this.state.claim = claim;
    return floorOf(xy, claim).floor === Math.min(...costs) ? 3 : 2;
  }

  get drags() {
    return this.screen === 0;
  }

  grabs(point, pen) {
    if (this.drags) return isNear(point, this.state.spot, pen);
    return this.screen === 1 && this.five.xy.some((spot) => isNear(point, spot, pen));
  }

  press(point) {
    if (!this.drags) this.state.site = nearest(point, this.five.xy);
  }

  drag(point) {
    const reach = 1.25 * Math.sqrt(this.state.claim);
    this.state.spot = point.map((value) => clamp(value, -reach, reach));
  }
}
