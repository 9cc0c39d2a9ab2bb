// Chapter 8: the five steps and the theorem. Its numbers come from promises.py.

const FIRST_LOSS = 3;
const FIRST_BETA = 2;
const FLATTENING = 0.62; // of the chart's upright axis
const TICKS = 6;
const HEADROOM = 0.5; // above β, for the worst run and its label
const SWARM = 0.4; // the share of a column that its dots spread over
const EARLIER_RATIOS = { means: 9, median: 3 }; // plus ε, from the paper's Related Work

class Theorem extends Chapter {
  screens = ["tall", "below", "alone", "alone", "below"].map((layout) => ({ layout }));
  state = { loss: FIRST_LOSS, beta: FIRST_BETA };

  draw(pen) {
    return [this.drawSteps, this.drawSolver, this.writeTheorem, this.writeRatios, this.drawNeeds][this.screen].call(
      this,
      pen,
    );
  }

  drawSolver(pen) {
    const { map } = this;
    const { betas, clean, spoiled, reduced } = this.numbers.passing;
    const { beta } = this.state;
    const answer = (centers) => serve(map.xy, map.pick(centers), map.m);
    const kept = map.xy.filter((_, at) => !map.outliers.includes(at));
    const showSlips = (centers) => {
      for (const at of map.centers) if (!centers.includes(at)) pen.center(map.spots[at], pen.paper, 9);
    };
    pen.half(0, map.box, "No outliers");
    map.drawAnswer(pen, clean[beta], map.outliers, { crossed: [], gone: map.outliers });
    showSlips(clean[beta]);
    pen.half(1, map.box, "Outliers, in five steps");
    map.drawAnswer(pen, reduced[beta], answer(reduced[beta]).outliers);
    showSlips(reduced[beta]);
    const rows = [
      ["No outliers: the solver alone", serve(kept, map.pick(clean[beta])).cost, ""],
      ["Outliers: the solver in five steps", answer(reduced[beta]).cost, "good"],
      ["Outliers: the solver alone", answer(spoiled[beta]).cost, "bad"],
    ].map(([label, cost, kind]) => [label, cost / map.optimum, kind, times(cost / map.optimum)]);
    const most = answer(spoiled[betas.length - 1]).cost / map.optimum;
    const facts = caption("The solver’s centers ◆ miss the best ones ◇.");
    return { facts, sheet: caption("Cost, in times the optimum") + bars(rows, most) };
  }

  writeTheorem() {
    const { betas, columns } = this.numbers.passing;
    const beta = betas[this.state.beta];
    const limit = beta + this.numbers.theorem.losses[FIRST_LOSS].epsilon;
    const plot = new Plot([0, columns.length, 0.93, beta + HEADROOM]);
    plot.zone([0, columns.length, beta, limit], "good");
    columns.forEach(({ s, ratios }, at) => {
      const own = ratios[this.state.beta];
      const beyond = own.filter((ratio) => ratio > limit).length;
      const tone = (isBeyond) => (isBeyond ? "bad" : "good");
      own.forEach((ratio, run) =>
        plot.dot([at + 0.5 + SWARM * (run / (own.length - 1) - 0.5), ratio], tone(ratio > limit)),
      );
      plot.text([at + 0.5, plot.box[3]], beyond ? `${beyond} too costly` : "all within", `${tone(beyond)} strong`, 0.3);
      plot.text([at + 0.5, plot.box[2]], `s = ${s}`, "strong", 0.7);
    });
    plot.curve(
      [
        [0, limit],
        [columns.length, limit],
      ],
      "dashed",
    );
    plot.text([0, limit], "β + ε&ensp;", "end strong", -0.2);
    plot.text([0, beta], `β = ${beta}&ensp;`, "end", 0.2);
    if (beta > 1) plot.scale([1]);
    const theorem = `<p class="story-subtitle">Optimal Approximation for Clustering with Outliers</p>
      <p class="story-authors">Akanksha Agrawal, Tanmay Inamdar, Saket Saurabh and Jie Xue</p>
      <blockquote><b>Theorem.</b> Choose any ε. With s large enough, on any data, the five steps very probably cost at most
        <b>β + ε</b> times the optimum. Their number of plain runs hardly grows with n.</blockquote>`;
    return this.onPaper(
      theorem + plot.html(`Cost in times the optimum, against ε = ${+(limit - beta).toFixed(2)}`, "roomy tall"),
    );
  }

  writeRatios() {
    const group = (name, title) => {
      const [ratio, earlier] = [this.numbers.theorem[name], EARLIER_RATIOS[name]];
      const rows = [
        ["With no outliers", ratio, "", `${ratio} + ε`],
        ["With outliers, before this paper", earlier, "bad", `${earlier} + ε`],
        ["With outliers, by this paper", ratio, "good", `${ratio} + ε`],
      ];
      return caption(title) + bars(rows, EARLIER_RATIOS.means);
    };
    return this.onPaper(
      group("means", "The best promise for k-means") + group("median", "For k-median, where distances are not squared"),
    );
  }

  onPaper(html) {
    return { sheet: `<article class="story-paper"><h2>Clustering What Matters</h2>${html}</article>` };
  }

  // Both axes count powers of ten.
  drawNeeds(pen) {
    const { epsilon, s, curve } = this.numbers.theorem.losses[this.state.loss];
    const [first, last] = [curve[0][0], curve.at(-1)[0]];
    const at = (n, size) => [n, FLATTENING * size];
    const crossing = curve.find(([n, size]) => n > size)[1];
    const bold = (color, below) => ({ color, below, weight: 700, size: 1.1 });
    pen.frame([first - 3.5, last + 1, -3.2, FLATTENING * last + 1]);
    pen.box([first, crossing, 0, FLATTENING * last], { fill: pen.rule, alpha: 0.45 });
    pen.line([at(first, last), at(first, 0), at(last, 0)], { stroke: pen.faint, width: 1.5 });
    for (let power = TICKS; power <= last; power += TICKS) {
      const text = `10${String(power).replace(/\d/g, (digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit])}`;
      pen.label(at(power, 0), text, { below: 18 });
      pen.label(at(first - 1.5, power), text);
    }
    pen.label(at((first + last) / 2, 0), "points in the data, n", { below: 46 });
    pen.line([at(first, first), at(last, last)], { stroke: pen.muted, width: 3 });
    pen.line(
      curve.map((point) => at(...point)),
      { stroke: pen.alert, width: 4 },
    );
    pen.label(at(first + 6, curve[3][1]), "s in the theorem", bold(pen.alert, -22));
    pen.label(at(first + 11, first + 5.5), "all n points", bold(pen.muted, 0));
    pen.label(at((first + crossing) / 2, 1.6), "here, it shrinks nothing");
    const card = (kind, title, value) => `<div class="story-card ${kind}"><span>${title}</span><b>${value}</b></div>`;
    const cards =
      card("bad", `The s that guarantees ε = ${epsilon} on any ${this.map.xy.length} points`, s) +
      card("good", "Our s, with no guarantee", this.map.s);
    return { sheet: `<div class="story-pair">${cards}</div>` };
  }

  drawSteps(pen) {
    const { map } = this;
    const { tries, mirror } = this.numbers.mirroring;
    const pictures = [
      ["k + m centers", () => map.drawBaseline(pen)],
      ["radii double", () => map.drawBaseline(pen, 1)],
      ["s stand-ins a ring", () => map.drawSampleInRings(pen)],
      ["k-means without each T", () => map.drawTry(pen, tries[0])],
      [
        "scored on all the data",
        () => map.drawAnswer(pen, mirror.centers, serve(map.xy, map.pick(mirror.centers), map.m).outliers),
      ],
    ];
    const box = between(map.box, map.wideBox, 0.7);
    pen.panels(pictures.map(([note, draw], at) => ({ title: `${at + 1}. ${STEPS[at]}`, note, box, draw })));
    return {};
  }

  get isNeeds() {
    return this.screen === this.screens.length - 1;
  }

  control() {
    const [{ losses }, { betas }] = [this.numbers.theorem, this.numbers.passing];
    const { loss, beta } = this.state;
    if (this.isNeeds) {
      const most = losses.length - 1;
      return { label: "Allowed loss", text: `ε = ${losses[loss].epsilon}`, value: most - loss, most, step: 1 };
    }
    const slider = {
      label: "How sloppy the solver is",
      text: `β = ${betas[beta]}`,
      value: beta,
      most: betas.length - 1,
      step: 1,
    };
    return [1, 2].includes(this.screen) && slider;
  }

  set(value) {
    if (this.isNeeds) this.state.loss = this.numbers.theorem.losses.length - 1 - value;
    else this.state.beta = value;
  }
}
