// Chapter 3: k + m centers. Its numbers come from shrinking.py.

class Baseline extends Chapter {
  constructor(numbers, map) {
    super(numbers, map);
    this.order = [...map.outliers]; // the first `made` of them have a center
    this.screens = [{ made: 0 }, { made: map.m, ms: 1600 }, { made: map.m }];
  }

  draw(pen) {
    const { map } = this;
    const made = Math.floor(this.state.made);
    const [extra, waiting] = [this.order.slice(0, made), this.order.slice(made)];
    map.open(pen);
    if (this.screen === 2) map.drawBaseline(pen);
    else {
      for (const at of waiting) if (!map.strays.includes(at)) pen.halo(map.spots[at], 16);
      if (waiting.some((at) => map.strays.includes(at))) map.circleStrays(pen);
      map.drawAnswer(pen, map.centers, map.outliers, { crossed: waiting });
      for (const at of extra) pen.center(map.spots[at], STRAY_HUE, 9);
    }
    const costOf = (centers) => serve(map.xy, map.pick(centers)).cost;
    const optimum = [`The optimum: ${map.k} centers, ${map.m} left out`, map.optimum];
    if (this.screen === 2) {
      const { cost } = this.numbers.pulling;
      const rows = [
        [`k-means with ${map.k} centers`, cost, "bad"],
        optimum,
        [`The baseline: ${map.k + map.m} centers`, map.sampling.cost, "good"],
      ];
      return { facts: bars(rows, cost) };
    }
    const own = [
      `${map.k} + ${made} centers, nobody left out`,
      costOf([...map.centers, ...extra]),
      made < map.m ? "bad" : "good",
    ];
    return { facts: bars([optimum, own], costOf(map.centers)) };
  }

  get waiting() {
    return this.order.slice(Math.floor(this.state.made));
  }

  grabs(point, pen) {
    return this.screen === 0 && this.waiting.some((at) => isNear(point, this.map.spots[at], pen));
  }

  press(point) {
    const made = Math.floor(this.state.made);
    const tapped = made + nearest(point, this.map.pick(this.waiting, this.map.spots));
    this.order.splice(made, 0, ...this.order.splice(tapped, 1));
    this.state.made = made + 1;
    return Number(this.state.made === this.map.m);
  }
}
