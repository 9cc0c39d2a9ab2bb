// For chapter 7: the strays anywhere from inside a cluster to their home. Each stop is a new run.

const TO_SCALE = 6.5; // farther from the cluster than this, the way is drawn shortened
const SHORTENING = 1.6;

class Hiding {
  constructor(map, { hub, stops }) {
    const length = Math.sqrt(squared(hub, map.home));
    Object.assign(this, { map, stops });
    this.way = stops.map(({ distance }) => {
      const drawn = Math.min(distance, TO_SCALE) + SHORTENING * Math.log(Math.max(distance / TO_SCALE, 1));
      return between(hub, map.home, drawn / length);
    });
    this.box = boxAround(map.withStraysAt(this.way.at(-1)), 0.8);
    this.lastShared = stops.findLastIndex(({ removed }) => !removed.every(Boolean));
    this.most = Math.max(...stops.map(({ ratios }) => ratios[0]));
  }

  draw(pen, at) {
    const { map, way } = this;
    const { distance, goals, removed, ratios } = this.stops[at];
    const spots = map.withStraysAt(way[at]);
    pen.frame(this.box);
    spots.forEach((spot) => pen.dot(spot, 2.4, { fill: pen.faint }));
    pen.line([way[0], way.at(-1)], { stroke: pen.accent, width: 2, dash: [1, 8] });
    if (distance > 2 * TO_SCALE) map.drawBreak(pen, way[at], "not to scale");
    map.circleStrays(pen, way[at]);
    map.strays.forEach((stray, which) => {
      const goal = spots[goals[which]];
      pen.arrow(spots[stray], goal, 9, { stroke: pen.ink, width: 1.5 });
      if (removed[which]) pen.strike(goal);
      else pen.dot(goal, 8, { fill: pen.estimate, stroke: pen.paper });
      if (goals[which] !== stray) pen.dot(spots[stray], 5, { fill: STRAY_HUE });
    });
    const alone = removed.filter(Boolean).length;
    map.overStrays(pen, `${alone} removed ⊘, ${removed.length - alone} kept`, pen.ink, way[at]);
    return { facts: removalBars(ratios, this.most), sheet: this.chart(at) };
  }

  chart(at) {
    const { stops, most } = this;
    const [last, edge, top] = [stops.length - 1, this.lastShared + 0.5, 1.1 * most];
    const plot = new Plot([-0.5, last + 0.5, 0, top]);
    const name = (middle, ...lines) =>
      lines.forEach((words, line) => plot.text([middle, top], words, line ? "" : "strong", line + 0.7));
    plot.zone([-0.5, edge, 0, top], "estimate");
    name(edge / 2, "Some are kept", "but do no harm");
    name(edge + 0.4 * (last - edge), "All are removed", "before they do harm");
    ["bad broad", "good"].forEach((kind, which) => {
      const curve = stops.map(({ ratios }, place) => [place, ratios[which]]);
      plot.curve(curve, kind);
      plot.dot(curve[at], kind);
    });
    plot.scale([1, Math.round(most)], (ratio) => `${ratio} ×`);
    plot.text([-0.5, 0], "strays inside a cluster", "start", 0.7);
    plot.text([last + 0.5, 0], "strays far away", "end", 0.7);
    return plot.html('The score after removing <b class="bad">nothing</b>, or <b class="good">the mirror</b>', "roomy");
  }
}
