// Chapter 8: the five steps and the theorem. Its numbers come from promises.py.

const FIRST_LOSS = 3;
const NARROWEST_LABELED = 0.1;
const FLATTENING = 0.62; // of the chart's upright axis
const TICKS = 6;
const EXAMPLE_RATIO = 1.5;
const EARLIER_RATIOS = { means: 9, median: 3 }; // plus ε, from the paper's Related Work

class Theorem extends Chapter {
  screens = [{ layout: "tall" }, { layout: "alone" }, { layout: "alone" }, { layout: "below" }];
  state = { loss: FIRST_LOSS };

  draw(pen) {
    if (this.screen === 0) return this.drawSteps(pen);
    const loss = this.numbers.theorem.losses[this.state.loss];
    if (this.screen === 3) return this.drawNeeds(pen, loss);
    const sheet = `<article class="story-paper${this.screen > 1 ? " story-known" : ""}">
      <h2>Clustering What Matters</h2>
      <p class="story-subtitle">Optimal Approximation for Clustering with Outliers</p>
      <p class="story-authors">Akanksha Agrawal, Tanmay Inamdar, Saket Saurabh and Jie Xue</p>
      <blockquote><b>Theorem.</b> Take a plain solver that stays within β times the optimum. With s large enough,
        the five steps very probably stay within <b>β + ε</b>, outliers and all. They run the solver
        once per subset of a sample that hardly grows with n, not n<sup>m</sup> times.</blockquote>
      ${this.screen === 1 ? this.compare(loss) : this.ratios(loss)}
    </article>`;
    return { sheet };
  }

  compare({ epsilon }) {
    const part = (kind, ratio, text = "") =>
      `<span class="${kind}" style="width: ${percent(ratio / 2.4, 1)}">${text}</span>`;
    const plain = part("", 1, "its optimum") + part("slack", EXAMPLE_RATIO - 1, "solver’s loss");
    return `${caption(`Without outliers: say that your solver has β = ${EXAMPLE_RATIO}`)}
      <div class="story-ratio">${plain}<b>${EXAMPLE_RATIO} ×</b></div>
      ${caption(`With outliers: ε adds just ${percent(epsilon)} of the optimum`)}
      <div class="story-ratio">${plain}${part("loss", epsilon, epsilon < NARROWEST_LABELED ? "" : "ε")}<b>${+(EXAMPLE_RATIO + epsilon).toFixed(2)} ×</b></div>`;
  }

  ratios({ epsilon }) {
    const { median, means } = this.numbers.theorem;
    const plus = (ratio) => (ratio + epsilon).toFixed(2);
    const row = (name, plain, ratio, earlier) => ({
      cells: [name, plain, `<b>${plus(ratio)}</b>`, earlier ? plus(earlier) : "not compared"],
    });
    return table(
      "ratios",
      ["Worst case, times the optimum", "Plain, β", "With outliers", "Before this paper"],
      [
        row("k-means in the plane, like ours", "near 1", 1),
        row("k-means, by any distance", means, means, EARLIER_RATIOS.means),
        row("k-median: the same, not squared", median, median, EARLIER_RATIOS.median),
      ],
    );
  }

  // Both axes count powers of ten.
  drawNeeds(pen, { epsilon, s, curve }) {
    const [first, last] = [curve[0][0], curve.at(-1)[0]];
    const at = (n, size) => [n, FLATTENING * size];
    const crossing = curve.find(([n, size]) => n > size)[1];
    const bold = (color, below) => ({ color, below, weight: 700, size: 1.1 });
    pen.frame([first - 3.5, last + 1, -3.2, FLATTENING * last + 1]);
    pen.shape([at(first, 0), at(crossing, 0), at(crossing, last), at(first, last)], { fill: pen.rule, alpha: 0.45 });
    pen.line([at(first, last), at(first, 0), at(last, 0)], { stroke: pen.faint, width: 1.5 });
    for (let power = TICKS; power <= last; power += TICKS) {
      const text = `10${String(power).replace(/\d/g, (digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit])}`;
      pen.label(at(power, 0), text, { below: 18 });
      pen.label(at(first - 1.5, power), text);
    }
    pen.label(at((first + last) / 2, 0), "points in the data, n", { below: 46 });
    pen.line([at(first, first), at(last, last)], { stroke: pen.muted, width: 3 });
    pen.line(curve.map((point) => at(...point)), { stroke: pen.alert, width: 4 });
    pen.label(at(first + 6, curve[3][1]), "s in the theorem", bold(pen.alert, -22));
    pen.label(at(first + 11, first + 5.5), "all n points", bold(pen.muted, 0));
    pen.label(at((first + crossing) / 2, 1.6), "here, it shrinks nothing");
    const card = (kind, title, value) => `<div class="story-card ${kind}"><span>${title}</span><b>${value}</b></div>`;
    const cards = card("bad", `The theorem’s s for our data, at ε = ${epsilon}`, s) + card("good", "Our s", this.map.s);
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
