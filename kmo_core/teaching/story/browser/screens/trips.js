// The side trips: ring widths, other data, β and ε, and how the lower bound works.

import { barChart, dotPlot, sumTable, ticksUpTo } from "../charts.js";
import { sliding } from "../controls.js";
import { between, boxAround, clamp, lowerBound, pick, serve, squared, sum } from "../costs.js";
import { DOT, drawCoresetPoint, drawLanding, HUES, mergeDraws } from "../map.js";
import { costRow, isGood } from "./outliers.js";
import { merging } from "./subsets.js";

/** @import {Row} from "../charts.js" */
/** @import {Box, Landing, Position} from "../numbers.js" */
/** @import {Maker, Panel, Screen} from "../path.js" */
/** @import {Pen} from "../pen.js" */
/** @import {Words} from "../words.js" */

/** The approximation ratios before and with the paper, as its Related Work gives them. */
const RATIOS = {
  means_before: 9,
  means_now: Math.ceil(100 * (1 + 8 / Math.E)) / 100, // rounded up, to remain a guarantee
  median_before: 3,
  median_now: Math.ceil(100 * (1 + 2 / Math.E)) / 100,
};
/** Their squared distances are whole numbers, for mental arithmetic. */
const FIVE_POINTS = [
  [0, 0],
  [-2, 1],
  [2, 2],
  [0, -2],
  [5, -1],
];
const FIRST_MULTIPLIER = 6;
const TIGHT_MULTIPLIER = 9; // one of those that make the bound of the five points meet their cost
const LARGEST_MULTIPLIER = 12;
const DISCS_SHOWN = 9;

/** @type {(words: Words, name: string, ratio: number, tone?: string) => Row} */
function ratioRow(words, name, ratio, tone) {
  return { label: words.say(name), value: ratio, text: words.times(ratio), tone };
}

/** @type {Maker} */
export function widthsScreen(_map, words, { widths: { xy, cuts, limit } }) {
  /** @param {number} at */
  const nameOf = (at) => words.say(`way_${at + 1}`);
  const control = sliding(words.say("slider"), cuts.length - 1, nameOf);
  const [, equal, doubling] = cuts;
  /** @type {(name: string, reach: number, enlarged: number) => Panel} */
  const panel = (name, reach, enlarged) => ({
    caption: () => [words.say(name)],
    draw(pen) {
      const { radii, points, weights } = cuts[control.slider.get()];
      pen.frame(boxAround([xy[0]], 1.03 * reach));
      for (const radius of radii) pen.disc(xy[0], radius, { stroke: pen.color("muted") });
      pen.disc(xy[0], radii[0], { fill: HUES[1], alpha: 0.16 });
      for (const position of xy) pen.dot(position, DOT, { fill: pen.color("muted"), alpha: 0.5 });
      for (const [point, weight] of mergeDraws(points, weights)) {
        drawCoresetPoint(pen, xy[point], Math.max(enlarged * weight, 2), pen.color("coreset"));
      }
      pen.center(xy[0], HUES[0]);
    },
  });
  return {
    ...control,
    ms: 2400,
    values: () => ({
      limit,
      way: control.slider.text(),
      equal_share: words.percent(equal.firstShare),
      doubling_share: words.percent(doubling.firstShare),
    }),
    panels: [
      panel("whole", Math.max(...doubling.radii), 0),
      panel("middle", 1.1 * equal.radii[0], 0.3),
    ],
    readings: () =>
      barChart(
        words.say("heading"),
        cuts.map(({ error }, at) => ({
          label: nameOf(at),
          value: error,
          text: words.percent(error),
          tone: at === control.slider.get() ? "coreset" : "",
        })),
      ),
  };
}

/** @type {(words: Words, landing: Landing, box: Box) => Screen} */
function otherLanding(words, landing, box) {
  const { outliers, targets, subset, scores, optimum } = landing;
  const control = merging(words);
  const [empty, removed] = scores.map((score) => score / optimum);
  return {
    ...control,
    values: () => ({
      count: outliers.length,
      missed: outliers.filter((point) => targets[point] !== point).length,
      mixed: outliers.filter((point) => !subset.includes(targets[point])).length,
    }),
    draw(pen) {
      pen.frame(box);
      drawLanding(pen, landing, landing.xy, control.share());
    },
    readings: () =>
      barChart(words.say("many.heading"), [
        ratioRow(words, "many.empty", empty, isGood(empty, 1) ? "good" : "bad"),
        ratioRow(words, "many.subset", removed, "good"),
      ]),
  };
}

/** @type {Maker} */
export function manyScreen(_map, words, { others: { many } }) {
  return otherLanding(words, many, boxAround(pick(many.xy, many.outliers), 0.3));
}

/** @type {Maker} */
export function nearScreen(_map, words, { others: { near } }) {
  return otherLanding(words, near, boxAround(near.xy, 0.5));
}

/** @type {Maker} */
export function betaScreen(map, words, { theorem: { betas, clean, alone, reduced } }) {
  const { m, outliers, optimum } = map.opening;
  const control = sliding(words.say("slider"), betas.length - 1, (at) =>
    words.number(betas[at], 2),
  );
  const kept = map.xy.filter((_, point) => !outliers.includes(point));
  /** @type {(centers: number[], xy?: Position[]) => number} */
  const ratioOf = (centers, xy = map.xy) =>
    serve(xy, pick(map.xy, centers), xy === kept ? 0 : m).cost / optimum;
  const most = Math.max(...alone.map((centers) => ratioOf(centers)));
  return {
    ...control,
    values: () => ({ beta: control.slider.text() }),
    draw(pen) {
      pen.frame(map.box);
      map.drawBreak(pen, words.say("labels.far"));
      map.drawAnswer(pen, pick(map.xy, reduced[control.slider.get()]));
    },
    readings() {
      const at = control.slider.get();
      const rows = [
        ratioRow(words, "clean", ratioOf(clean[at], kept)),
        ratioRow(words, "alone", ratioOf(alone[at]), "bad"),
        ratioRow(words, "reduced", ratioOf(reduced[at]), "good"),
      ];
      return barChart(words.say("heading"), rows, most);
    },
  };
}

/** @type {Maker} */
export function epsilonScreen({ opening: { optimum } }, words, { theorem: { reruns } }) {
  const rows = reruns.map(({ s, costs }) => ({
    label: words.say("row", { size: s }),
    values: costs.map((cost) => cost / optimum - 1),
    toneOf: () => "coreset",
  }));
  const worst = rows.map(({ values }) => Math.max(...values));
  const [first, last] = [worst[0], worst[worst.length - 1]].map((loss) => words.percentAbove(loss));
  const ticks = ticksUpTo(0, Math.max(...worst), 0.1);
  return {
    values: () => ({ runs: reruns[0].costs.length, first, last }),
    readings: () => dotPlot(words.say("axis"), rows, ticks, (tick) => words.percent(tick)),
  };
}

/** @type {Maker} */
export function ratiosScreen(_map, words, { theorem: { neededS, neededLoss } }) {
  const ratios = Object.entries(RATIOS);
  const written = Object.fromEntries(ratios.map(([name, ratio]) => [name, words.number(ratio, 2)]));
  const rows = ratios.map(([name, ratio]) =>
    ratioRow(words, name, ratio, name.endsWith("now") ? "good" : ""),
  );
  return {
    values: () => ({ ...written, needed: words.number(BigInt(neededS)), loss: neededLoss }),
    readings: () => barChart(words.say("heading"), rows),
  };
}

/**
 * The positions from which a center serves a point for less than its multiplier.
 * @type {(pen: Pen, position: Position, multiplier: number) => void}
 */
function drawDisc(pen, position, multiplier) {
  const [radius, color] = [Math.sqrt(multiplier), pen.color("muted")];
  pen.disc(position, radius, { fill: color, alpha: 0.06 });
  pen.disc(position, radius, { stroke: color, width: 1.5, alpha: 0.8 });
}

/** @type {Maker} */
export function multiplierScreen(_map, words) {
  const [point, multiplier] = [[0, 0], FIRST_MULTIPLIER];
  const reach = 1.3 * Math.sqrt(multiplier);
  let center = [0.92 * reach, 0];
  const pays = () => squared(point, center);
  /** @param {Position} position */
  const move = (position) => {
    center = position.map((value) => clamp(value, -reach, reach));
  };
  /** @type {(name: string, value: number, tone?: string) => Row} */
  const row = (name, value, tone) => ({
    label: words.say(name),
    value,
    text: words.number(value, 1),
    tone,
  });
  return {
    values: () => ({ multiplier, pays: words.number(pays(), 1) }),
    isDone: () => pays() < multiplier,
    demonstrate() {
      const from = center;
      return (share) => move(between(from, [1.2, 0.75], share));
    },
    handles: [
      {
        name: () =>
          words.say("handle", { x: words.number(center[0], 1), y: words.number(center[1], 1) }),
        position: () => center,
        radius: 0.35,
        drag: move,
        nudge: (across, up) => move([center[0] + 0.2 * across, center[1] + 0.2 * up]),
      },
    ],
    draw(pen) {
      pen.frame(boxAround([point], 1.12 * reach));
      drawDisc(pen, point, multiplier);
      pen.line([point, center], { stroke: pen.color("muted"), width: 1.5 });
      pen.dot(point, 8, { fill: pen.color("ink") });
      pen.center(center, HUES[0], 14);
    },
    readings: () =>
      barChart("", [
        row("multiplier", multiplier),
        row("saving", Math.max(multiplier - pays(), 0), "bad"),
        row("pays", pays(), "good"),
      ]),
  };
}

/**
 * The multipliers' total, less what centers and outliers can save of it.
 * @type {(words: Words, count: number, total: number, centers: number, outliers: number) => Row[]}
 */
function boundRows(words, count, total, centers, outliers) {
  const bound = total - centers - outliers;
  // The first line takes up the rounding, so that the sum can be redone as it stands.
  const rounded = sum([bound, centers, outliers].map(Math.round));
  return [
    { label: words.say("five.total", { count }), value: total, text: words.number(rounded) },
    costRow(words, words.say("centers"), -centers),
    costRow(words, words.say("outliers"), -outliers),
    costRow(words, words.say("practice.bound"), bound, "total"),
  ];
}

/** @type {Maker} */
export function fiveScreen(_map, words) {
  const xy = FIVE_POINTS;
  const answers = xy.map((site) => ({ site, ...serve(xy, [site], 1) }));
  const [best] = answers.sort((a, b) => a.cost - b.cost);
  const control = sliding(words.say("slider"), LARGEST_MULTIPLIER, (at) => words.number(at), 3);
  const now = () => lowerBound(xy, control.slider.get());
  return {
    slider: control.slider,
    demonstrate: () => control.demonstrate(TIGHT_MULTIPLIER),
    isDone: () => now().bound === best.cost,
    values: () => ({ cost: best.cost, most: Math.max(...now().savings) }),
    draw(pen) {
      const { savings } = now();
      pen.frame(boxAround(xy, Math.sqrt(TIGHT_MULTIPLIER)));
      for (const position of xy) drawDisc(pen, position, control.slider.get());
      xy.forEach((position, at) => {
        if (!best.outliers.includes(at)) pen.dot(position, 7, { fill: pen.color("ink") });
        const kind = savings[at] === Math.max(...savings) ? "below strong tag" : "below tag";
        pen.label(position, words.say("saves", { saving: savings[at] }), kind);
      });
      pen.center(best.site, HUES[0]);
      pen.cross(xy[best.outliers[0]], 8);
    },
    readings() {
      const [multiplier, most] = [control.slider.get(), Math.max(...now().savings)];
      return sumTable([
        ...boundRows(words, xy.length, xy.length * multiplier, most, multiplier),
        costRow(words, words.say("answer"), best.cost, "good"),
      ]);
    },
  };
}

/** @type {Maker} */
export function ledgerScreen(map, words, { bound, result }) {
  const { multipliers, byCenters, byOutliers } = bound;
  return {
    draw(pen) {
      pen.frame(boxAround(map.shown, 1.7).with(2, map.box[2] - 2));
      map.drawBreak(pen, words.say("labels.far"));
      map.drawAnswer(pen, pick(map.xy, result.centers));
      for (let at = 0; at < multipliers.length; at += Math.ceil(multipliers.length / DISCS_SHOWN)) {
        drawDisc(pen, map.shown[at], multipliers[at]);
        pen.dot(map.shown[at], 4.5, { fill: pen.color("ink"), stroke: pen.color("paper") });
      }
    },
    readings: () =>
      sumTable([
        ...boundRows(words, multipliers.length, sum(multipliers), byCenters, byOutliers),
        costRow(words, words.say("five.answer"), result.cost, "good"),
      ]),
  };
}
