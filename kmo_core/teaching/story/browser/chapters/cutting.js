// Chapter 4: why the radii double. Its numbers come from shrinking.py.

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
    const drawCut = () => {
      this.drawCircles(pen, cuts[screen]);
      for (const at of points) pen.dot(xy[at], 4.5, { fill: pen.ink, stroke: pen.paper, width: 1.5 });
      pen.center([0, 0], pen.paper, 6);
    };
    const { radii } = cuts.at(-1);
    pen.frameBesideInset(boxAround([[0, 0]], 1.01 * radii.at(-1)));
    drawCut();
    if (screen === 2) this.drawRuler(pen, radii);
    if (screen) pen.inset(boxAround([[0, 0]], 1.1 * radii[1]), "close-up", drawCut);
    const verdict = `<div class="story-card"><span>True cost <strong>${whole(cost)}</strong></span>
      <span>The bold dots estimate <strong>${whole(guess)}</strong></span>
      <small>A tap on the picture picks others</small></div>`;
    const errors = Object.values(CUTS).map((name, at) => [
      name,
      cuts[at].error,
      at === 2 ? "good" : "bad",
      percent(cuts[at].error),
    ]);
    return {
      sheet: verdict + (screen ? this.tabulate(cuts[screen]) : ""),
      facts: caption("How far off such an estimate usually is") + bars(errors.slice(0, screen + 1), cuts[0].error),
    };
  }

  // The circles slide from one way of cutting to the next.
  drawCircles(pen, cut) {
    const doubling = this.cuts.at(-1).radii;
    const [from, to] = [Math.floor(this.state.cut), Math.ceil(this.state.cut)];
    const radiiOf = ({ radii }) => doubling.map((_, level) => radii[level] ?? radii.at(-1));
    const radii = between(radiiOf(this.cuts[from]), radiiOf(this.cuts[to]), this.state.cut - from);
    const hueOf = (level) => (isMixed(cut.rings.find((ring) => ring.level === level)) ? pen.alert : HUES[0]);
    radii.forEach((radius, level) =>
      pen.band([0, 0], radii[level - 1], radius, { fill: hueOf(level), alpha: level % 2 ? 0.04 : 0.11 }),
    );
    this.numbers.cutting.xy.forEach((point, at) => pen.dot(point, 2.6, { fill: hueOf(cut.levels[at]), alpha: 0.55 }));
    for (const radius of radii) pen.band([0, 0], 0, radius, { stroke: pen.muted, width: 1.2 });
  }

  // Each radius is carried down to a ruler, clear of the points.
  drawRuler(pen, radii) {
    const foot = -0.62 * radii.at(-1);
    pen.line(
      [
        [0, foot],
        [radii.at(-1), foot],
      ],
      { stroke: pen.ink },
    );
    radii.forEach((radius, level) => {
      pen.line(
        [
          [radius, 0],
          [radius, foot],
        ],
        { stroke: pen.muted, dash: [2, 4] },
      );
      pen.label([radius, foot], `${2 ** level}`, { below: level ? 14 : -14, color: pen.ink, weight: 700 });
    });
  }

  tabulate({ rings }) {
    const row = (ring) => {
      const spread = ring.spread > 10 ? whole(ring.spread) : ring.spread.toFixed(1);
      const share =
        ring.level || isMixed(ring) ? percent(ring.share) : `<span class="good">${percent(ring.share)}</span>`;
      return { cells: [ring.level + 1, ring.size, `${spread} ×`, share], kind: isMixed(ring) ? "bad" : "" };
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
    Object.assign(this.state, {
      cut: this.screen,
      draw: (Math.round(this.state.draw) + 1) % this.cuts[0].draws.length,
    });
  }
}

// Whether a ring mixes near with far, and pays enough for that to matter.
const isMixed = (ring) => ring?.spread > 2 && ring.share > SMALL_SHARE;
const SMALL_SHARE = 0.05;
