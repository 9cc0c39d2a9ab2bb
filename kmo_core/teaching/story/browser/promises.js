// Chapters 7 to 9. Their numbers come from promises.py.

const STEPS = ["Baseline", "Rings", "Sample", "Try subsets", "Keep the best"];

class Mirroring extends Chapter {
  constructor(numbers, map) {
    super(numbers, map);
    const [tried, rows] = [numbers.mirroring.tries.length, numbers.mirroring.rows.length];
    this.screens = [
      { tried: 1, rows: 0 },
      { tried, rows: 0, ms: 3000 },
      { tried, rows: 1, ms: 0 },
      { tried, rows, ms: 1600 },
      { tried, rows },
    ];
  }

  draw(pen) {
    return this.screen === 2 || this.screen === 3 ? this.drawRows(pen) : this.drawTries(pen);
  }

  drawTries(pen) {
    const { map } = this;
    const { tries, mirror } = this.numbers.mirroring;
    const tried = tries.slice(0, Math.round(this.state.tried));
    const shown = this.screen === 4 ? mirror : tried.at(-1);
    map.open(pen);
    map.drawTry(pen, shown);
    const marks = [
      [map.optimum, "goal", `optimum ${whole(map.optimum)}`],
      ...tried.filter((one) => one !== shown).map(({ score }) => [score, "tried"]),
      [shown.score, shown === mirror ? "now good" : "now", `this T: ${whole(shown.score)}`],
    ];
    const most = 1.12 * Math.max(...tries.map(({ score }) => score));
    const count = plural(tried.length + (shown === mirror), "subset");
    return { layout: "below", sheet: scoreLine(`Scores on all the data: ${count} tried`, marks, most) };
  }

  drawRows(pen) {
    const { map } = this;
    const { rows, estimate } = this.numbers.mirroring;
    const done = rows.slice(0, Math.max(1, Math.round(this.state.rows)));
    const rings = done.map((row) => map.sampling.rings[row.ring]);
    const colorIn = (ring) => (rings.includes(ring) ? map.ringHue(ring) : pen.faint);
    const box = [...map.box.slice(0, 3), map.wideBox[3]];
    pen.half(0, box, "The data, and its outliers ✕");
    for (const ring of rings) map.drawRing(pen, ring, 1.8);
    map.drawPoints(pen, (at) => colorIn(rings.find((ring) => ring.members.includes(at))), 0.9, map.spots, 1.3 * DOT);
    for (const at of map.outliers) pen.cross(map.spots[at]);
    pen.half(1, box, "The sample, and T ✕");
    for (const ring of rings) map.drawRing(pen, ring, 1.8);
    map.drawSample(pen, (entry) => colorIn(map.sampling.rings[map.sampling.ring[entry]]), 0.85);
    for (const entry of done.flatMap((row) => row.dropped)) pen.cross(map.spots[map.sampling.points[entry]]);
    const head = "<tr><th>Ring</th><th>Its points, with outliers ✕</th><th>Its samples</th><th>T drops</th></tr>";
    const sheet = `<table class="story-mirror">${head}${each(rows, (row) => this.row(row, done.includes(row)))}</table>`;
    const costs = [["Data without its outliers", map.optimum], ["Sample without T", estimate, "estimate"]];
    const facts = this.screen === 3 ? `<h3>Cost at the optimum’s centers</h3>${bars(costs, 1.5 * map.optimum)}` : "";
    return { layout: "below", sheet, facts };
  }

  row({ ring, size, outliers, entries, weight, dropped }, isDone) {
    const hue = this.map.ringHue(this.map.sampling.rings[ring]);
    const points = `<b class="out">${"✕".repeat(outliers.length)}</b>${"●".repeat(size - outliers.length)}`;
    const samples = each(entries, (entry) => `<i class="${dropped.includes(entry) ? "out" : ""}">×${weight}</i>`);
    const verdict = dropped.length
      ? `weight ${dropped.length * weight}, for ${plural(outliers.length, "outlier")}`
      : `none: ×${weight} is too heavy, and ${outliers.length} in ${size} matters little`;
    const cells = [`<u style="border-color: ${hue}"></u>`, points, samples, verdict];
    return `<tr class="${isDone ? "" : "waiting"}">${each(cells, (cell) => `<td>${cell}</td>`)}</tr>`;
  }

  grabs() {
    return this.screen === 0 || this.screen === 2;
  }

  press() {
    const name = this.screen ? "rows" : "tried";
    this.state[name] = Math.round(this.state[name]) + 1;
    return this.screen + (this.state[name] >= this.screens[this.screen + 1][name]);
  }
}

class Theorem extends Chapter {
  screens = [{ loss: 3 }, { loss: 3 }, { loss: 3 }];

  draw(pen) {
    if (this.screen === 0) return this.drawSteps(pen);
    const { losses, median, means } = this.numbers.theorem;
    const { epsilon, s, digits } = losses[this.state.loss];
    const row = (name, ratio, plain = ratio) =>
      `<tr><td>${name}</td><td>${plain}</td><td><b>${(ratio + epsilon).toFixed(2)}</b></td></tr>`;
    const needs = [
      [`The theorem asks, for ε = ${epsilon}`, digits, "bad", s],
      ["This story used", Math.log10(this.map.s), "good", this.map.s],
    ];
    const ratios = `<table>
      <tr><th>Times the optimum, at most</th><th>Plain, β</th><th>With outliers, β + ε</th></tr>
      ${row("k-means in the plane", 1, "nearly 1")}
      ${row("k-means, any distances", means)}
      ${row("k-median (distances not squared)", median)}
    </table>`;
    const samples = `<h3>Samples per ring, s, on our data (bars count digits)</h3>${bars(needs, losses.at(-1).digits)}`;
    const sheet = `<article class="story-paper">
      <h2>Clustering What Matters</h2>
      <p class="story-subtitle">Optimal Approximation for Clustering with Outliers</p>
      <p class="story-authors">Akanksha Agrawal, Tanmay Inamdar, Saket Saurabh and Jie Xue</p>
      <blockquote><b>Theorem.</b> If plain clustering can be solved within β times its optimum, then
        clustering with m outliers can be solved within <b>β + ε</b>, with high probability. The work
        grows steeply with m, but no longer like n<sup>m</sup>.</blockquote>
      ${this.screen === 1 ? ratios : samples}
    </article>`;
    return { layout: "alone", sheet };
  }

  drawSteps(pen) {
    const { map } = this;
    const { tries, mirror } = this.numbers.mirroring;
    const hueOf = (entry) => map.ringHue(map.sampling.rings[map.sampling.ring[entry]]);
    const pictures = [
      ["k + m centers, no outliers", () => map.drawBaseline(pen)],
      ["radii double", () => map.drawBaseline(pen, 1)],
      ["s weighted points a ring", () => map.drawSample(pen, hueOf)],
      ["k-means without each T", () => map.drawTry(pen, tries[0])],
      ["scored on all the data", () => map.drawAnswer(pen, mirror.centers, serve(map.xy, map.pick(mirror.centers), map.m).outliers)],
    ];
    const box = between(map.box, map.wideBox, 0.6);
    const columns = pen.width > 1.1 * pen.height ? 3 : 2;
    const [lines, caption] = [Math.ceil(STEPS.length / columns), 2.6 * pen.textSize];
    const [width, height] = [pen.width / columns, Math.min(pen.height / lines, (0.85 * pen.width) / columns + caption)];
    pictures.forEach(([note, draw], at) => {
      const row = Math.floor(at / columns);
      const indent = (columns - Math.min(columns, STEPS.length - row * columns)) / 2;
      const [left, top] = [((at % columns) + indent) * width, row * height + (pen.height - lines * height) / 2];
      pen.frame(box, [left + 4, top, width - 8, height - caption]);
      pen.size = width / FULL_SIZE;
      draw();
      const foot = pen.pixel([0, box[2]])[1];
      const line = (down) => pen.place([left + width / 2, foot + down * pen.textSize]);
      pen.label(line(0.5), `${at + 1}  ${STEPS[at]}`, { color: pen.ink, weight: 700, size: 1.1 });
      pen.label(line(1.8), note, { size: 0.95 });
    });
    return {};
  }

  control() {
    const { losses } = this.numbers.theorem;
    const text = `ε = ${losses[this.state.loss].epsilon}`;
    const most = losses.length - 1;
    return this.screen > 0 && { label: "Loss", text, value: most - this.state.loss, most, step: 1 };
  }

  set(value) {
    this.state.loss = this.numbers.theorem.losses.length - 1 - value;
    return this.screen;
  }
}

class Proving extends Chapter {
  screens = [{ grown: 0.5 }, { grown: 1, ms: 2200 }, { grown: 1 }];

  draw(pen) {
    return this.screen < 2 ? this.drawFive(pen) : this.drawRun(pen);
  }

  drawFive(pen) {
    const { xy, claims: full, center, costs } = this.numbers.proving.five;
    const claims = full.map((claim) => claim * this.state.grown ** 2);
    const { outliers, cost } = serve(xy, [xy[center]], 1);
    pen.frame(boxAround(xy, 1.03 * Math.sqrt(Math.max(...full))));
    xy.forEach((point, at) => {
      pen.band(point, 0, Math.sqrt(claims[at]), { fill: HUES[2], alpha: 0.12 });
      pen.band(point, 0, Math.sqrt(claims[at]), { stroke: HUES[2], width: 1.5 });
    });
    xy.forEach((point, at) => {
      if (outliers.includes(at)) pen.cross(point, 8);
      else {
        pen.line([point, xy[center]], { stroke: pen.muted, alpha: 0.7 });
        pen.dot(point, 6, { fill: pen.ink });
      }
      pen.label(point, `claims ${claims[at].toFixed(2)}`, { below: point[1] > 0 ? -22 : 26, color: pen.ink });
    });
    pen.center(xy[center], HUES[0]);
    const parts = floorOf(xy, claims);
    const line = (label, value, sign = "") => `<tr data-value="${value}"><td>${label}</td><td>${sign}${value.toFixed(2)}</td></tr>`;
    const facts = `<table class="story-ledger">
      ${line("All the claims", parts.total)}
      ${line("Most that an outlier can cancel", parts.outlier, "− ")}
      ${line("Most that a center can cancel", parts.center, "− ")}
      ${line("Floor under every answer", parts.floor)}
    </table>`;
    const most = 1.1 * [...costs].sort((a, b) => b - a)[1];
    const marks = [
      [parts.floor, "floor", `floor ${parts.floor.toFixed(2)}`],
      ...costs.filter((other, at) => at !== center && other < most).map((other) => [other, "tried"]),
      [cost, "now good", `our answer ${cost.toFixed(2)}`],
    ];
    return { facts, layout: "below", sheet: scoreLine("Cost, with the center here or on another point", marks, most) };
  }

  drawRun(pen) {
    const { map } = this;
    const { centers, claims, cost, floor, verdict, uncovered } = this.numbers.proving.run;
    map.open(pen, map.wideBox);
    claims.forEach((claim, at) => pen.band(map.spots[at], 0, Math.sqrt(claim), { stroke: HUES[2], alpha: 0.09 }));
    map.drawAnswer(pen, centers, serve(map.xy, map.pick(centers), map.m).outliers);
    const card = (kind, title, answer, why) =>
      `<div class="story-card ${kind}"><span>${title}</span><b>${answer}</b><span>${why}.</span></div>`;
    const theorem = uncovered
      ? card("bad", "The theorem, beforehand", "✕ Does not cover this run", uncovered)
      : card("good", "The theorem, beforehand", "✓ Covers this run", "It has all that the theorem asks for");
    const proof = card("good", "The discs, afterwards", "✓ Proven for this run", `It is ${verdict}`);
    const rows = [["This answer", cost], ["The discs’ floor", floor, "good"]];
    return { facts: bars(rows, 1.2 * cost), layout: "below", sheet: `<div class="story-pair">${theorem}${proof}</div>` };
  }

  control() {
    const { grown } = this.state;
    return this.screen < 2 && { label: "Discs", text: percent(grown), value: grown, most: 1, step: 0.01 };
  }

  set(grown) {
    this.state.grown = grown;
    return Number(grown === 1);
  }
}
