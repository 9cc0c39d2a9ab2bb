// Chapters 1 and 2. Their numbers come from problem.py.

// Where the strays are drawn as they leave, beside the clusters. The way is not to scale.
const WAY_START = 0.8;
const WAY_END = 8;

class Stealing extends Chapter {
  drags = true;

  constructor(numbers, map) {
    super(numbers, map);
    const { shifts, centers } = numbers.pulling;
    const last = shifts.length - 1;
    this.way = shifts.map((_, stop) => map.beside(lerp(WAY_START, WAY_END, stop / last)));
    this.box = boxAround([...map.spots, map.beside(WAY_END + map.straysReach)], 0.7);
    this.stolen = centers.map((own) => own.some((at) => map.strays.includes(at)));
    this.screens = [
      { stop: 0, fold: 0 },
      { stop: last, fold: 0, ms: 2200 },
      { stop: last, fold: 1 },
      { stop: last, fold: 1 },
    ];
  }

  draw(pen) {
    const { map, screen, state } = this;
    const { shifts, distances, centers: plain, cost } = this.numbers.pulling;
    const stop = Math.round(state.stop);
    const xy = map.shifted(shifts[stop]);
    const afterwards = serve(xy, map.pick(plain[stop], xy), screen >= 2 ? map.m : 0);
    const spot = between(this.way[stop], map.straysSpot, state.fold);
    pen.frame(between(this.box, map.box, state.fold));
    if (spot[0] >= map.straysSpot[0] - 0.01) map.drawBreak(pen, spot, `${whole(distances[stop])} away, not to scale`);
    if (screen < 2) {
      pen.line([spot, this.way.at(-1)], { stroke: pen.accent, width: 2, dash: [1, 8] });
      map.circleStrays(pen, spot);
    }
    const [centers, outliers] = screen === 3 ? [map.centers, map.outliers] : [plain[stop], afterwards.outliers];
    const spots = map.withStraysAt(spot);
    map.drawAnswer(pen, centers, outliers, { xy, spots });
    const note = ["drag the strays →", `a center for ${map.strays.length} points`, "the strays stay", "left out"][screen];
    map.overStrays(pen, note, screen ? pen.ink : pen.accent, spot);
    if (screen === 2) {
      const [rightmost] = map.pick(outliers, spots).sort((a, b) => b[0] - a[0]);
      pen.label(rightmost, "dropped instead", { below: 26, color: pen.alert, weight: 700 });
    }
    const rows = [[screen < 2 ? "Cost" : "Cluster, then drop", afterwards.cost, screen ? "bad" : ""]];
    if (screen === 3) rows.push(["Both together: the optimum", map.optimum, "good"]);
    return { facts: bars(rows, cost) };
  }

  grabs(point, pen) {
    return this.screen < 2 && isNear(point, this.way[Math.round(this.state.stop)], pen, Math.max(FINGER, this.map.straysReach * pen.scale));
  }

  drag(point) {
    this.state.stop = nearest(point, this.way);
    this.state.fold = 0;
    return Number(this.stolen[this.state.stop]);
  }
}

class Guessing extends Chapter {
  constructor(numbers, map) {
    super(numbers, map);
    const { right, suspects } = numbers.guessing;
    const last = numbers.growing.sizes.length - 1;
    this.screens = [
      { guess: "", size: 0 },
      { guess: right, size: 0 },
      { size: 0, layout: "below" },
      { size: last, ms: 2000, layout: "below" },
    ];
    this.spots = suspects.map((points) => middleOf(map.pick(points, map.spots)));
  }

  draw(pen) {
    return this.screen < 2 ? this.drawGuess(pen) : this.drawCount(pen);
  }

  drawGuess(pen) {
    const { map } = this;
    const { suspects, answers } = this.numbers.guessing;
    const gone = [...this.state.guess].flatMap((which) => suspects[which]);
    const centers = answers[this.state.guess];
    map.open(pen);
    this.spots.forEach((spot, which) => (suspects[which].length > 1 ? map.circleStrays(pen) : pen.halo(spot, 16)));
    map.drawAnswer(pen, centers, gone);
    map.overStrays(pen, `these count as ${map.strays.length}`, pen.accent);
    const { cost } = serve(map.xy.filter((_, at) => !gone.includes(at)), map.pick(centers));
    const rows = [
      [`k-means, with ${gone.length} of ${map.m} left out`, cost, this.screen ? "good" : "bad"],
      ["The optimum", map.optimum],
    ];
    return { facts: bars(rows, this.numbers.pulling.cost) };
  }

  drawCount(pen) {
    const { sizes, box } = this.numbers.growing;
    const size = sizes[Math.round(this.state.size)];
    pen.frame(box);
    this.map.drawCrowd(pen, size);
    return { sheet: subsetsCard(`Subsets of up to ${this.map.m} among ${whole(size.n)} points`, size.ofData, "bad") };
  }

  control() {
    return this.screen >= 2 && sizeSlider(this.numbers.growing.sizes, this.state.size);
  }

  set(size) {
    this.state.size = size;
    return size === this.screens[3].size ? 3 : this.screen;
  }

  grabs(point, pen) {
    return this.screen < 2 && this.spots.some((spot) => isNear(point, spot, pen, Math.max(FINGER, this.map.straysReach * pen.scale)));
  }

  // A guess is the digits of its suspects. When it grows too large, the other single points go back.
  press(point) {
    const { answers, right } = this.numbers.guessing;
    const [tapped, old] = [String(nearest(point, this.spots)), this.state.guess];
    const withTapped = (others) => [...others, tapped].sort().join("");
    const choices = old.includes(tapped) ? [old.replace(tapped, "")] : [old, old.slice(0, 1)].map(withTapped);
    this.state.guess = choices.find((guess) => guess in answers);
    return Number(this.state.guess === right);
  }
}
