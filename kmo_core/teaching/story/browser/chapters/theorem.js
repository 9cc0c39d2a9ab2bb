// Chapter 8: the five steps and the theorem. Its numbers come from promises.py.

const FIRST_LOSS = 3;
const NARROWEST_LABELED = 0.1;
const EXAMPLE_RATIO = 1.5;
const EARLIER_RATIOS = { means: 9, median: 3 }; // plus ε, from the paper's Related Work

class Theorem extends Chapter {
  screens = [{ layout: "tall" }, { layout: "alone" }, { layout: "alone" }, { layout: "alone" }];
  state = { loss: FIRST_LOSS };

  draw(pen) {
    if (this.screen === 0) return this.drawSteps(pen);
    const loss = this.numbers.theorem.losses[this.state.loss];
    const sheet = `<article class="story-paper${this.screen > 1 ? " story-known" : ""}">
      <h2>Clustering What Matters</h2>
      <p class="story-subtitle">Optimal Approximation for Clustering with Outliers</p>
      <p class="story-authors">Akanksha Agrawal, Tanmay Inamdar, Saket Saurabh and Jie Xue</p>
      <blockquote><b>Theorem.</b> Take a plain solver that stays within β times the optimum. With s large enough,
        the five steps very probably stay within <b>β + ε</b>, outliers and all. The work grows steeply
        with m, but no longer like n<sup>m</sup>.</blockquote>
      ${[this.compare, this.ratios, this.needs][this.screen - 1].call(this, loss)}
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

  needs({ epsilon, s }) {
    const card = (kind, title, value) => `<div class="story-card ${kind}"><span>${title}</span><b>${value}</b></div>`;
    return (
      card("bad", `Stand-ins per ring that the theorem asks for on our data, with ε = ${epsilon}`, s) +
      card("good", "Stand-ins per ring that we used", this.map.s)
    );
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
    const columns = pen.width > 1.1 * pen.height ? 3 : 2;
    const [width, height] = [pen.width / columns, pen.height / Math.ceil(STEPS.length / columns)];
    const [gap, heading] = [0.3 * pen.textSize, 3.2 * pen.textSize];
    pictures.forEach(([note, draw], at) => {
      const row = Math.floor(at / columns);
      const indent = (columns - Math.min(columns, STEPS.length - row * columns)) / 2;
      const [left, top] = [((at % columns) + indent) * width, row * height];
      pen.frame(between(map.box, map.wideBox, 0.7), [
        left + gap,
        top + heading,
        width - 2 * gap,
        height - heading - gap,
      ]);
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
