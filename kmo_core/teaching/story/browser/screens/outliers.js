// Chapters 1 and 2: what outliers do to k-means, and guessing them. These need no engine.

import { barChart } from "../charts.js";
import { between, clamp, countSubsets, lerp, localSearch, pick, serve, squared } from "../costs.js";

/** @import {Row} from "../charts.js" */
/** @import {SceneMap} from "../map.js" */
/** @import {Opener} from "../path.js" */
/** @import {Words} from "../words.js" */

const DRAG_STOPS = 24;
const DRAG_GAPS = [0.4, 4.6]; // beside the clusters, where the outliers are shown at each end
const TRUE_TO_SCALE = 2; // the last stop at which they are shown where they are, near enough

/** @type {(words: Words, label: string, value: number, tone?: string) => Row} */
export const costRow = (words, label, value, tone) => ({
  label,
  value,
  tone,
  text: words.number(value),
});

/**
 * Costs beside the optimum. Those that are well above it stand out.
 * @type {(map: SceneMap, words: Words, costs: [string, number][], most?: number) => HTMLElement}
 */
export function costsBesideOptimum({ opening: { optimum } }, words, costs, most) {
  const rows = costs.map(([label, cost]) =>
    costRow(words, label, cost, isGood(cost, optimum) ? "good" : "bad"),
  );
  rows.push(costRow(words, words.say("labels.optimum"), optimum));
  return barChart(words.say("labels.cost"), rows, most);
}

/**
 * Whether an answer has a center in each cluster. Those that do not cost several times as much.
 * @type {(cost: number, optimum: number) => boolean}
 */
export const isGood = (cost, optimum) => cost < 1.5 * optimum;

/**
 * Plain k-means on `xy`, less the `removed` points. Single swaps cannot decide whether the far
 * group deserves a center, so the search starts both with and without one there.
 * @type {(map: SceneMap, xy?: number[][], removed?: number[]) => {centers: number[], cost: number}}
 */
function solvePlain({ opening, far }, xy = opening.xy, removed = []) {
  const weights = xy.map((_, point) => Number(!removed.includes(point)));
  const starts = [opening.centers, opening.centers.with(1, far[0])];
  const [first, second] = starts.map((start) => localSearch(xy, weights, xy, start));
  return first.cost <= second.cost ? first : second;
}

/** @type {Opener} */
export function startScreen(map, words) {
  return {
    draw(pen) {
      pen.frame(map.box);
      map.drawBreak(pen, words.say("labels.far"));
      map.drawAnswer(pen, pick(map.xy, map.opening.centers));
    },
  };
}

/** @type {Opener} */
export function stealScreen(map, words) {
  const [first, last] = DRAG_GAPS.map((gap) => map.towardFar(gap));
  const box = map.box.with(1, last[0] + map.farReach + 0.1).with(3, last[1] + map.farReach + 0.6);
  box[3] = Math.max(box[3], map.box[3]);
  /** @type {{centers: number[], cost: number}[]} */
  const answers = [];
  let stop = 0;
  // The true distance grows ever faster, so that the first steps are to scale.
  const middleAt = (at = stop) => {
    const share = at / DRAG_STOPS;
    return between(between(first, last, share), map.farMiddle, share ** 2);
  };
  const shownMiddle = () => between(first, last, stop / DRAG_STOPS);
  const distanceAt = (at = stop) => Math.round(Math.sqrt(squared(middleAt(at), map.middle)));
  const answerAt = (at = stop) => {
    answers[at] ??= solvePlain(map, map.withFarAt(middleAt(at)));
    return answers[at];
  };
  const isDone = () => answerAt().centers.some((center) => map.far.includes(center));
  /** @param {number} to */
  const moveTo = (to) => {
    stop = clamp(Math.round(to), 0, DRAG_STOPS);
  };
  return {
    isDone,
    demonstrate() {
      const from = stop;
      return (share) => moveTo(lerp(from, DRAG_STOPS, share));
    },
    handles: [
      {
        name: () => words.say("handle"),
        position: shownMiddle,
        radius: map.farReach,
        drag: ([x]) => moveTo((DRAG_STOPS * (x - first[0])) / (last[0] - first[0])),
        nudge: (across, up) => moveTo(stop + across + up),
        range: () => ({
          value: distanceAt(),
          least: distanceAt(0),
          most: distanceAt(DRAG_STOPS),
          text: words.number(distanceAt()),
        }),
      },
    ],
    draw(pen) {
      const [xy, shown] = [map.withFarAt(middleAt()), map.withFarAt(shownMiddle())];
      const { centers } = answerAt();
      pen.frame(box);
      if (stop > TRUE_TO_SCALE) map.drawBreak(pen, words.say("labels.far"), shownMiddle());
      const ahead = between(shownMiddle(), map.farMiddle, map.farReach / distanceAt(DRAG_STOPS));
      if (ahead[0] < last[0]) {
        pen.line([ahead, last], { stroke: pen.color("muted"), width: 2, dash: [1, 7] });
      }
      map.drawAnswer(pen, pick(xy, centers), {
        xy,
        shown,
        shownCenters: pick(shown, centers),
        hues: map.huesOf(pick(map.xy, centers)),
        outliers: [],
      });
    },
    readings() {
      const row = costRow(words, words.say("labels.cost"), answerAt().cost, isDone() ? "bad" : "");
      return barChart("", [row], answerAt(DRAG_STOPS).cost);
    },
  };
}

/** @type {Opener} */
export function dropScreen(map, words) {
  const plain = pick(map.xy, solvePlain(map).centers);
  const { cost } = serve(map.xy, plain, map.opening.m);
  let isDone = false;
  return {
    ms: 0,
    isDone: () => isDone,
    demonstrate: () => () => {
      isDone = true;
    },
    draw(pen) {
      pen.frame(map.box);
      map.drawBreak(pen, words.say("labels.far"));
      map.drawAnswer(pen, isDone ? pick(map.xy, map.opening.centers) : plain);
    },
    readings: () => costsBesideOptimum(map, words, [[words.say("afterwards"), cost]]),
  };
}

/** @type {Opener} */
export function minusScreen(map, words) {
  const { m, minus } = map.opening;
  const last = minus.rounds.length - 1;
  const hues = map.huesOf(minus.rounds[0]);
  /** @param {number} round */
  const costAfter = (round) => serve(map.xy, minus.rounds[round], m).cost;
  let time = 0; // in rounds
  return {
    ms: 3000,
    values: () => ({ stuck: minus.stuck, runs: minus.costs.length }),
    isDone: () => time === last,
    demonstrate: () => (share) => {
      time = share * last;
    },
    draw(pen) {
      const [from, to] = [minus.rounds[Math.floor(time)], minus.rounds[Math.ceil(time)]];
      const centers = from.map((center, at) => between(center, to[at], time % 1));
      pen.frame(map.box);
      map.drawBreak(pen, words.say("labels.far"));
      map.drawAnswer(pen, centers, { hues });
      centers.forEach((center, at) => {
        const trail = [...minus.rounds.slice(0, Math.ceil(time)).map((each) => each[at]), center];
        const shown = trail.map((position) => map.show(position));
        pen.line(shown, { stroke: pen.color("ink"), width: 2, dash: [1, 5] });
      });
    },
    readings() {
      const round = Math.floor(time);
      const label = words.say("round", { round });
      return costsBesideOptimum(map, words, [[label, costAfter(round)]], costAfter(0));
    },
  };
}

/** @type {Opener} */
export function guessScreen(map, words) {
  const { m, outliers, decoys } = map.opening;
  const near = outliers.filter((point) => !map.far.includes(point));
  const suspects = [map.far, ...[...decoys, ...near].map((point) => [point])];
  const untouched = solvePlain(map);
  /** @type {number[][]} */
  let chosen = [];
  let answer = untouched;
  /** @param {number[][]} groups */
  const choose = (groups) => {
    chosen = groups;
    // Single suspects make room for the latest choice, the earliest first.
    while (chosen.flat().length > m) {
      chosen = chosen.toSpliced(
        chosen.findIndex((group) => group !== map.far),
        1,
      );
    }
    answer = solvePlain(map, map.xy, chosen.flat());
  };
  return {
    ms: 0,
    values: () => ({ guesses: words.roughly(countSubsets(map.xy.length, m)) }),
    isDone: () => outliers.every((point) => chosen.flat().includes(point)),
    demonstrate: () => () => choose(suspects.filter(([point]) => outliers.includes(point))),
    handles: suspects.map((group, number) => ({
      name: () => words.say(group === map.far ? "group" : "single", { number }),
      position: () => (group === map.far ? map.farShown : map.shown[group[0]]),
      radius: group === map.far ? map.farReach : 0.45,
      isPressed: () => chosen.includes(group),
      press: () =>
        choose(chosen.includes(group) ? chosen.filter((own) => own !== group) : [...chosen, group]),
    })),
    draw(pen) {
      pen.frame(map.box);
      map.drawBreak(pen, words.say("labels.far"));
      map.drawAnswer(pen, pick(map.xy, answer.centers), { outliers: chosen.flat() });
    },
    readings() {
      const label = words.say("removed", { count: chosen.flat().length });
      return costsBesideOptimum(map, words, [[label, answer.cost]], untouched.cost);
    },
  };
}
