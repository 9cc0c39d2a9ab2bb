// Chapter 7: why one subset must be good. Its numbers come from mirroring.py.

const CLOSE_UP = 1.015;
const [HIDING, REDRAWING] = [4, 7]; // screens

class Mirroring extends Chapter {
  constructor(numbers, map) {
    super(numbers, map);
    const landing = new Landing(map, numbers.crowd);
    this.hiding = new Hiding(map, numbers.hiding);
    this.valley = new Valley(map, numbers.mirroring);
    const [tried, layout] = [numbers.mirroring.tries.length, "below"];
    const [inside, home] = [0, this.hiding.stops.length - 1];
    this.screens = [
      { view: (pen) => this.drawTries(pen), tried: 1, layout },
      { view: (pen) => this.drawTries(pen), tried, ms: 3000, layout },
      { view: (pen) => landing.drawAll(pen), tried, ms: 0 },
      { view: (pen) => landing.drawCases(pen), stop: inside, ms: 0, layout },
      { view: (pen) => this.hiding.draw(pen, this.stop), stop: home, ms: 4000, layout },
      { view: (pen) => landing.drawCrowd(pen) },
      { view: (pen) => this.valley.drawOurs(pen), layout },
      { view: (pen) => this.valley.drawRedraws(pen, this.state.finer), finer: 0, ms: 0, layout },
      { view: (pen) => this.drawList(pen), layout: "beside" },
      { view: (pen) => this.drawSearch(pen), layout },
    ];
  }

  get drags() {
    return this.screen === HIDING;
  }

  get stop() {
    return Math.round(this.state.stop);
  }

  draw(pen) {
    return this.state.view(pen);
  }

  drawTries(pen) {
    const { map } = this;
    const { tries } = this.numbers.mirroring;
    const tried = tries.slice(0, Math.round(this.state.tried));
    const shown = tried.at(-1);
    map.open(pen);
    map.drawTry(pen, shown);
    const marks = [
      [map.optimum, "goal", `optimum ${whole(map.optimum)}`],
      ...tried.slice(0, -1).map(({ score }) => [score, "tried"]),
      [shown.score, "now", `this T: ${whole(shown.score)}`],
    ];
    const most = 1.12 * Math.max(...tries.map(({ score }) => score));
    return { sheet: scoreLine("Scores on all the data, a dot for each T", marks, most), facts: sampleKey(pen) };
  }

  drawSearch(pen) {
    const { map } = this;
    const { run } = this.numbers.proving;
    const peeked = this.numbers.mirroring.mirror.score;
    map.open(pen);
    map.drawAnswer(pen, run.centers, serve(map.xy, map.pick(run.centers), map.m).outliers);
    const marks = [
      ...run.scores.map((score) => [score, "tried"]),
      [map.optimum, "goal", "optimum"],
      [run.cost, "floor", "best"],
    ];
    const rows = [
      ["Removing the mirror", peeked],
      [`The best of ${run.scores.length}, with no peeking`, run.cost, "good"],
      ["The optimum", map.optimum],
    ];
    const near = [map.optimum / CLOSE_UP, map.optimum * CLOSE_UP ** 3];
    const shown = marks.filter(([score]) => score <= near[1]).map(([score, ...rest]) => [score - near[0], ...rest]);
    const title = `A close-up of the scores up to ${whole(near[1])}, a dot for each T`;
    return { facts: bars(rows, peeked), sheet: scoreLine(title, shown, near[1] - near[0]) };
  }

  drawList(pen) {
    const { map } = this;
    const { list, mirror } = this.numbers.mirroring;
    map.open(pen);
    map.drawTry(pen, mirror);
    const gap = { cells: ["⋮", "", ""] };
    const rows = list.flatMap(({ place, subset, score }, at) => {
      const isMirror = String(subset) === String(mirror.subset);
      const row = {
        cells: [whole(place), `${isMirror ? "mirror " : ""}${"⊘".repeat(subset.length) || "empty"}`, whole(score)],
        kind: isMirror ? "good" : "",
      };
      return at && place > list[at - 1].place + 1 ? [gap, row] : [row];
    });
    return {
      sheet:
        caption(`All ${this.numbers.growing.sizes[0].ofSample.count} subsets`) +
        table("rings", ["Number", "T", "Score"], [...rows, gap]),
    };
  }

  control() {
    const { redraws } = this.numbers.mirroring;
    const value = this.state.finer;
    return (
      this.screen === REDRAWING && {
        label: "Stand-ins per ring",
        text: `s = ${redraws[value].s}`,
        value,
        most: redraws.length - 1,
        step: 1,
      }
    );
  }

  set(value) {
    this.state.finer = value;
  }

  grabs(point, pen) {
    if (!this.drags) return this.screen === 0;
    return isNear(point, this.hiding.way[this.stop], pen, Math.max(FINGER, this.map.straysReach * pen.scale));
  }

  press(point) {
    if (this.drags) return this.drag(point);
    this.state.tried = Math.round(this.state.tried) + 1;
    return Number(this.state.tried >= this.screens[1].tried);
  }

  drag(point) {
    this.state.stop = nearest(point, this.hiding.way);
  }
}
