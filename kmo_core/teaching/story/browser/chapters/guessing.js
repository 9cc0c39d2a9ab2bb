// Chapter 2: guessing the outliers. Its numbers come from problem.py.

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
    map.overStrays(pen, `one tap takes all ${map.strays.length}`, pen.accent);
    const { cost } = serve(
      map.xy.filter((_, at) => !gone.includes(at)),
      map.pick(centers),
    );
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
    return (
      this.screen < 2 &&
      this.spots.some((spot) => isNear(point, spot, pen, Math.max(FINGER, this.map.straysReach * pen.scale)))
    );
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
