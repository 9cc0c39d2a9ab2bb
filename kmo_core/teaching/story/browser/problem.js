// Chapters 1 and 2. Their numbers come from problem.py.

const ROOM_AHEAD = 0.25; // of the way that the strays have yet to go

class Stealing extends Chapter {
  drags = true;

  constructor(numbers, map) {
    super(numbers, map);
    const { shifts, centers } = numbers.pulling;
    this.way = shifts.map((shift) => middleOf(map.pick(map.strays, map.shifted(shift))));
    const last = shifts.length - 1;
    this.screens = [
      { stop: 0, fold: 0 },
      { stop: last, fold: 0, ms: 2200 },
      { stop: last, fold: 1, ms: 1200 },
      { stop: last, fold: 1 },
    ];
    this.views = this.way.map((spot) => boxAround([...map.spots, between(spot, this.way[last], ROOM_AHEAD)], 2));
    this.stolen = centers.map((each) => each.some((at) => map.strays.includes(at)));
  }

  draw(pen) {
    const { map, screen } = this;
    const stop = Math.round(this.state.stop);
    const xy = map.shifted(this.numbers.pulling.shifts[stop]);
    const plain = this.numbers.pulling.centers[stop];
    const afterwards = serve(xy, map.pick(plain, xy), screen >= 2 ? map.m : 0);
    // The view widens as the strays leave. Then it returns to the clusters, and folds the strays in.
    const { fold } = this.state;
    const spots = xy.map((point, at) => between(point, map.spots[at], fold));
    const spot = between(this.way[stop], map.straysSpot, fold);
    if (fold === 1) map.open(pen);
    else pen.frame(between(this.views[stop], map.box, fold));
    if (screen < 2) {
      pen.line([spot, this.way.at(-1)], { stroke: pen.accent, width: 2, dash: [1, 8] });
      pen.halo(spot, 30);
    }
    const [centers, outliers] = screen === 3 ? [map.centers, map.outliers] : [plain, afterwards.outliers];
    map.drawAnswer(pen, centers, outliers, { xy, spots, radius: clamp(pen.scale / 11, 2, DOT) });
    const note = ["drag the strays →", `a center for ${map.strays.length} points`, "they stay", "left out"][screen];
    pen.label(spot, note, { below: -48, color: screen ? pen.ink : pen.accent, weight: 600 });
    if (screen === 1) pen.label([map.middle[0], map.inside[2]], "two clusters, one center", { below: 20, color: pen.ink, weight: 600 });
    if (screen === 2) pen.label(spots[outliers[0]], "dropped instead", { below: 46, color: pen.alert, weight: 600 });
    const rows = [[screen < 2 ? "Cost" : "Cluster, then drop", afterwards.cost, screen ? "bad" : ""]];
    if (screen === 3) rows.push(["Both together: the optimum", map.optimum, "good"]);
    return { facts: bars(rows, 1.1 * this.numbers.pulling.ratio * map.optimum) };
  }

  grabs(point, pen) {
    return this.screen < 2 && isNear(point, this.way[Math.round(this.state.stop)], pen, 1.5 * FINGER);
  }

  // The stop that would be drawn nearest the pointer, each in its own view.
  drag(point, pen) {
    const pointer = pen.pixel(point);
    const pixels = this.way.map((spot, stop) => {
      pen.frame(this.views[stop]);
      return pen.pixel(spot);
    });
    this.state.stop = nearest(pointer, pixels);
    return Number(this.stolen[this.state.stop]);
  }
}

class Guessing extends Chapter {
  constructor(numbers, map) {
    super(numbers, map);
    const { right, suspects } = numbers.guessing;
    const last = numbers.growing.sizes.length - 1;
    this.screens = [{ guess: "", size: 0 }, { guess: right, size: 0 }, { size: 0 }, { size: last, ms: 2000 }];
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
    this.spots.forEach((spot, which) => pen.halo(spot, suspects[which].length > 1 ? 46 : 16));
    map.drawAnswer(pen, centers, gone);
    const { cost } = serve(map.xy.filter((_, at) => !gone.includes(at)), map.pick(centers));
    const rows = [
      [`k-means, with ${gone.length} left out`, cost, this.screen ? "good" : "bad"],
      ["The optimum", map.optimum],
    ];
    return { facts: bars(rows, 1.1 * this.numbers.pulling.ratio * map.optimum) };
  }

  drawCount(pen) {
    const { sizes, box } = this.numbers.growing;
    const size = sizes[Math.round(this.state.size)];
    pen.frame(box);
    this.map.drawCrowd(pen, size);
    return { layout: "below", sheet: subsetsCard(`Subsets of up to ${this.map.m} among ${whole(size.n)} points`, size.ofData, "bad") };
  }

  control() {
    return this.screen >= 2 && sizeSlider(this.numbers.growing.sizes, this.state.size);
  }

  set(size) {
    this.state.size = size;
    return size === this.screens[3].size ? 3 : this.screen;
  }

  grabs(point, pen) {
    return this.screen < 2 && this.spots.some((spot) => isNear(point, spot, pen, 1.3 * FINGER));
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
