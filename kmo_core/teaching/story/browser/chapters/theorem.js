// Chapter 8: the five steps and the theorem. Its numbers come from promises.py.

const FIRST_BETA = 2;
const FLATTENING = 0.62; // of the chart's upright axis
const TICKS = 6;
const HEADROOM = 0.4; // above β, for the worst run and its label
const LETTER_SHARE = 0.011; // of a bar's full width
const EARLIER_RATIOS = { means: 9, median: 3 }; // plus ε, from the paper's Related Work

const powerOfTen = (power) => `10${String(power).replace(/\d/g, (digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit])}`;

// A cost in times the optimum, cut into the optimum, what a solver may add, and the rest.
function ratioBar(ratio, beta, most, rest, total) {
  const part = (kind, size, text) => {
    const fits = size / most > LETTER_SHARE * text.length;
    return `<span class="${kind}" style="width: ${percent(size / most, 2)}">${fits ? text : ""}</span>`;
  };
  const parts =
    part("", 1, "optimum") +
    part("slack", Math.min(ratio, beta) - 1, "solver") +
    part("loss", Math.max(ratio - beta, 0), rest);
  return `<div class="story-ratio" data-value="${ratio}">${parts}<b>${total}</b></div>`;
}

class Theorem extends Chapter {
  screens = ["tall", "below", "alone", "alone", "alone", "below"].map((layout) => ({ layout }));
  state = { loss: this.numbers.theorem.firstLoss, beta: FIRST_BETA };

  get epsilon() {
    const { losses, firstLoss } = this.numbers.theorem;
    return losses[firstLoss].epsilon;
  }

  draw(pen) {
    return [this.drawSteps, this.drawSolver, this.writeTests, this.writeTheorem, this.writeRatios, this.drawNeeds][
      this.screen
    ].call(this, pen);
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
    const ratios = {
      "No outliers: the solver alone": serve(kept, map.pick(clean[beta])).cost / map.optimum,
      "Outliers: the solver alone": answer(spoiled[beta]).cost / map.optimum,
      "Outliers: the solver in five steps": answer(reduced[beta]).cost / map.optimum,
    };
    const most = 1.2 * ratios["Outliers: the solver alone"];
    const row = ([name, ratio]) => name + ratioBar(ratio, betas[beta], most, "lost to outliers", times(ratio));
    return { facts: caption("The solver’s centers ◆ miss the best ones ◇."), sheet: each(Object.entries(ratios), row) };
  }

  writeTests() {
    const { betas, columns } = this.numbers.passing;
    const beta = betas[this.state.beta];
    const { epsilon } = this;
    const plot = new Plot([0, columns.length, 0, HEADROOM]);
    plot.zone([0, columns.length, 0, epsilon], "good");
    columns.forEach(({ s, ratios }, at) => {
      const excess = ratios[this.state.beta].map((ratio) => Math.max(ratio - beta, 0)).sort((a, b) => b - a);
      const beyond = excess.filter((own) => own > epsilon).length;
      const tone = (isBeyond) => (isBeyond ? "bad" : "good");
      plot.swarm(at, excess, (own) => tone(own > epsilon));
      plot.text(
        [at + 0.5, HEADROOM],
        beyond ? `${beyond} of ${excess.length} lose more` : "none loses more",
        `${tone(beyond)} strong`,
        0.3,
      );
      plot.text([at + 0.5, 0], `s = ${s}`, "strong", 1);
    });
    plot.rule(epsilon);
    plot.text([0, epsilon], `ε = ${epsilon}&ensp;`, "end strong");
    plot.text([0, 0], "nothing&ensp;", "end");
    return {
      sheet: plot.html('What was <b class="bad">lost to outliers</b>, as a share of the optimum', "roomy tall"),
    };
  }

  writeTheorem() {
    const { betas } = this.numbers.passing;
    const [beta, { epsilon }] = [betas[this.state.beta], this];
    const { runs } = this.numbers.theorem;
    const [first, last] = [runs[0], runs.at(-1)];
    const plot = new Plot([first[0], last[0], 0, last[1]]);
    ["bad broad", "good", "dashed"].forEach((kind, at) =>
      plot.curve(
        runs.map((row) => [row[0], row[at + 1]]),
        kind,
      ),
    );
    plot.text([0.75 * last[0], last[1]], "guessing in the data", "bad strong end", 0.4);
    plot.text([last[0], last[2]], "with the theorem’s s", "good strong end", 0.7);
    plot.text([last[0], last[3]], `with our s = ${this.map.s}, and no promise`, "end", -0.6);
    plot.scale([50, 100, 150], powerOfTen);
    for (const power of [10, 20, 30]) plot.text([power, 0], `n = ${powerOfTen(power)}`, "", 0.7);
    const cost = ratioBar(
      beta + epsilon,
      beta,
      1.3 * (betas.at(-1) + epsilon),
      "ε",
      `β + ε = ${times(beta + epsilon)}`,
    );
    return this.onPaper(`<p class="story-subtitle">Optimal Approximation for Clustering with Outliers</p>
      <p class="story-authors">Akanksha Agrawal, Tanmay Inamdar, Saket Saurabh and Jie Xue</p>
      <blockquote><b>Theorem.</b> Take any data and any ε. With s large enough, the five steps
        very probably cost at most <b>β + ε</b> times the optimum.</blockquote>
      ${cost}
      <blockquote>Once n is large enough, the number of plain runs <b>hardly grows</b>.</blockquote>
      ${plot.html("Plain runs", "roomy")}`);
  }

  writeRatios() {
    const group = (name, title) => {
      const [ratio, earlier] = [this.numbers.theorem[name], EARLIER_RATIOS[name]];
      const rows = [
        ["With no outliers", ratio, "", times(ratio)],
        ["With outliers, before this paper", earlier, "bad", `over ${earlier} ×`],
        ["With outliers, by this paper", ratio, "good", `${times(ratio)} plus ε`],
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
      const text = powerOfTen(power);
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
    pen.label(at((crossing + last) / 2, 1.6), "here, it can shrink");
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
    return [1, 2, 3].includes(this.screen) && slider;
  }

  set(value) {
    if (this.isNeeds) this.state.loss = this.numbers.theorem.losses.length - 1 - value;
    else this.state.beta = value;
  }
}
