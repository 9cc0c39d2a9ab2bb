// Chapters 7 to 9, which are steps 4 and 5 and what they achieve, and the map of all five steps.

import { barChart, dotPlot, numberLine, ticksUpTo } from "../charts.js";
import { sliding } from "../controls.js";
import { boxAround, clamp, lerp, localSearch, nearest, pick, serve, squared } from "../costs.js";
import { DOT, drawCoresetPoint, drawInSubset, mergeDraws, RingMap, SceneMap } from "../map.js";
import { TURN } from "../pen.js";
import { create, emphasize } from "../words.js";
import { costRow, costsBesideOptimum, isGood } from "./outliers.js";

/** @import {Row} from "../charts.js" */
/** @import {Engine, Position} from "../numbers.js" */
/** @import {Maker, Panel} from "../path.js" */
/** @import {Pen} from "../pen.js" */
/** @import {Words} from "../words.js" */

const FAR_SPREAD = 1.9; // enough for a finger to tell the far outliers apart on a phone
const FINGER = 28; // pixels from a coreset point within which a tap picks it
const MERGE_STOPS = 20;

/** @type {(map: SceneMap, words: Words, engine: Engine) => Panel[]} */
function fiveSteps(map, words, { coreset, landing, result }) {
  const rings = new RingMap(map, coreset);
  const centers = pick(map.xy, result.centers);
  const box = boxAround(map.shown, 1);
  /** @type {((pen: Pen) => void)[]} */
  const drawings = [
    (pen) => rings.drawBaseline(pen),
    (pen) => rings.drawRings(pen),
    (pen) => rings.drawRings(pen, 1),
    (pen) => map.drawTry(pen, coreset, landing.subset, centers),
    (pen) => map.drawAnswer(pen, centers),
  ];
  return drawings.map((draw, at) => {
    const [number, name] = [at + 1, words.say(`steps.name_${at + 1}`)];
    return {
      caption: () => [
        create("b", "", words.say("steps.caption", { number, name })),
        create("span", "", ...emphasize(words.marked(`steps.note_${number}`))),
      ],
      draw(pen) {
        pen.frame(box);
        draw(pen);
      },
    };
  });
}

/** @type {Maker} */
export function stepsScreen(map, words, engine) {
  return { panels: fiveSteps(map, words, engine), picture: "plan.picture" };
}

/** @type {Maker} */
export function pickScreen({ opening }, words, { coreset, landing }) {
  const map = new SceneMap(opening, FAR_SPREAD);
  const { k, m, optimum } = opening;
  const marks = mergeDraws(coreset.points, coreset.weights).sort(
    ([a], [b]) => map.xy[b][0] - map.xy[a][0],
  );
  const points = marks.map(([point]) => point);
  /**
   * Steps 4 and 5 for one subset. As in the engine, the search starts at the first k sites.
   * @param {number[]} subset
   */
  const attempt = (subset) => {
    const weights = marks.map(([point, weight]) => (subset.includes(point) ? 0 : weight));
    const start = [...Array(k).keys()];
    const centers = pick(map.xy, localSearch(pick(map.xy, points), weights, map.xy, start).centers);
    return { subset, centers, score: serve(map.xy, centers, m).cost };
  };
  const empty = attempt([]);
  let tried = empty;
  let cursor = 0;
  // Once T is full, its earliest point makes room.
  const toggle = () => {
    const others = tried.subset.filter((point) => point !== points[cursor]);
    const isNew = others.length === tried.subset.length;
    tried = attempt(isNew ? [...others, points[cursor]].slice(-m) : others);
  };
  return {
    values: () => ({ count: tried.subset.length }),
    isDone: () => isGood(tried.score, optimum),
    demonstrate: () => (share) => {
      tried = attempt(landing.subset.slice(0, Math.round(share * landing.subset.length)));
    },
    tap(position, pen) {
      const at = nearest(position, pick(map.shown, points));
      if (Math.sqrt(squared(position, map.shown[points[at]])) * pen.scale > FINGER) return;
      cursor = at;
      toggle();
    },
    handles: [
      {
        name() {
          const [point, weight] = marks[cursor];
          const [x, y] = map.xy[point].map((value) => words.number(value, 1));
          return words.say("handle", { number: cursor + 1, size: marks.length, weight, x, y });
        },
        position: () => map.shown[points[cursor]],
        radius: 0.4,
        isQuiet: true,
        isPressed: () => tried.subset.includes(points[cursor]),
        press: toggle,
        nudge(across, up) {
          cursor = clamp(cursor - across - up, 0, marks.length - 1);
        },
      },
    ],
    draw(pen) {
      pen.frame(map.box);
      map.drawBreak(pen, words.say("labels.far"));
      map.drawTry(pen, coreset, tried.subset, tried.centers);
    },
    readings: () =>
      costsBesideOptimum(map, words, [[words.say("score"), tried.score]], 1.1 * empty.score),
  };
}

/**
 * The slider that merges data into its coreset.
 * @param {Words} words
 */
export function merging(words) {
  const name = words.say("landing.slider");
  const control = sliding(name, MERGE_STOPS, (stop) => words.percent(stop / MERGE_STOPS));
  return { ...control, share: () => control.slider.get() / MERGE_STOPS };
}

/**
 * A share of the way from one position to another, going around `middle` so as to stay in a ring.
 * @type {(middle: Position, from: Position, to: Position, share: number) => Position}
 */
function alongRing([x, y], from, to, share) {
  const [start, end] = [from, to].map((own) => Math.atan2(own[1] - y, own[0] - x));
  const [first, last] = [from, to].map((own) => Math.hypot(own[0] - x, own[1] - y));
  const angle = start + share * (end - start - TURN * Math.round((end - start) / TURN));
  const radius = lerp(first, last, share);
  return [x + radius * Math.cos(angle), y + radius * Math.sin(angle)];
}

/** @type {Maker} */
export function landingScreen(map, words, { coreset, landing: { outliers, targets, subset } }) {
  const rings = new RingMap(map, coreset);
  const control = merging(words);
  /** @param {number} point */
  const isOutlier = (point) => outliers.includes(point);
  const held = coreset.rings.filter(({ members }) => members.some(isOutlier));
  const [mixed] = held.filter(({ members }) => !members.every(isOutlier));
  const far = held[held.length - 1];
  const marks = mergeDraws(coreset.points, coreset.weights).filter(([point]) =>
    mixed.members.includes(point),
  );
  const outlines = held.flatMap((ring) => rings.outline(ring.center, rings.outerRadius(ring)));
  const box = boxAround(outlines, 0.3);
  const enlarged = 1.7; // the marks, as the picture is a close-up
  /** @type {(name: string, points: number[], tone?: string) => Row} */
  const payRow = (name, points, tone) => {
    const centers = pick(map.xy, map.opening.centers);
    const value = serve(pick(map.xy, points), centers).cost / points.length;
    return { label: words.say(name), value, text: words.number(value), tone };
  };
  return {
    ...control,
    draw(pen) {
      const share = control.share();
      /** @param {number} point */
      const now = (point) =>
        alongRing(rings.centers[mixed.center], map.shown[point], map.shown[targets[point]], share);
      pen.frame(box.with(2, box[2] - 0.9));
      rings.highlight(pen, held);
      map.drawBreak(pen, "");
      pen.center(rings.centers[mixed.center], rings.hues[mixed.center], 9);
      for (const point of mixed.members.filter((own) => !isOutlier(own))) {
        pen.dot(now(point), enlarged * DOT, { fill: pen.color("muted") });
      }
      for (const [point, weight] of marks) {
        const grown = enlarged ** 2 * lerp(1.5, 1.5 * weight, share ** 3);
        drawCoresetPoint(pen, map.shown[point], grown, pen.color("coreset"), 1);
      }
      for (const point of control.isDone() ? subset : []) drawInSubset(pen, map.shown[point], 1);
      for (const point of outliers) {
        pen.cross(mixed.members.includes(point) ? now(point) : map.shown[point], 5);
      }
      for (const ring of [mixed, far]) {
        const [x, y] = rings.centers[ring.center];
        const label = words.say(ring === mixed ? "mixed" : "alone");
        pen.label([x, y - rings.outerRadius(ring)], label, "below strong");
      }
    },
    readings: () =>
      barChart(words.say("heading"), [
        payRow("far_outlier", map.far, "bad"),
        payRow("mixed_outlier", mixed.members.filter(isOutlier)),
        payRow(
          "mixed_others",
          mixed.members.filter((point) => !isOutlier(point)),
        ),
      ]),
  };
}

/** @type {Maker} */
export function bestScreen(map, words, { result: { centers, scores } }) {
  const [best, worst] = [Math.min(...scores), Math.max(...scores)];
  /** @param {number} score */
  const toneOf = (score) => (isGood(score, best) ? "good" : "bad");
  return {
    values: () => ({ count: scores.length, best, worst }),
    draw(pen) {
      pen.frame(map.box);
      map.drawBreak(pen, words.say("labels.far"));
      map.drawAnswer(pen, pick(map.xy, centers));
    },
    readings: () =>
      dotPlot(
        words.say("axis"),
        [{ label: words.say("winner"), values: scores, toneOf }],
        ticksUpTo(1000, worst, 1000),
        (tick) => words.number(tick),
      ),
  };
}

/** @type {Maker} */
export function theoremScreen({ opening: { minus, optimum } }, words, { result }) {
  const worst = words.percentAbove(Math.max(...result.reruns) / optimum - 1);
  /** @type {(name: string, costs: number[]) => Parameters<typeof dotPlot>[1][0]} */
  const row = (name, costs) => ({
    label: words.say(name),
    values: costs.map((cost) => cost / optimum),
    toneOf: (ratio) => (isGood(ratio, 1) ? "good" : "bad"),
  });
  return {
    values: () => ({ runs: minus.costs.length, stuck: minus.stuck, worst }),
    readings: () =>
      dotPlot(
        words.say("axis"),
        [row("minus", minus.costs), row("steps", result.reruns)],
        ticksUpTo(1, Math.max(...minus.costs) / optimum, 1),
        (tick) => words.times(tick, 0),
        words.say("heading"),
      ),
  };
}

/** @type {Maker} */
export function practiceScreen(_map, words, { result: { cost, searchedCost, lowerBound, gap } }) {
  const step = 10;
  const ticks = ticksUpTo(step * Math.floor(lowerBound / step - 0.5), cost + step, step);
  const answers = [
    costRow(words, words.say("search"), searchedCost, "good"),
    costRow(words, words.say("steps"), cost, "coreset"),
  ];
  const bound = costRow(words, words.say("bound"), lowerBound);
  let isDone = false;
  return {
    ms: 0,
    values: () => ({
      search: searchedCost,
      steps: cost,
      bound: lowerBound,
      gap: words.percentAbove(gap),
    }),
    isDone: () => isDone,
    demonstrate: () => () => {
      isDone = true;
    },
    readings: () =>
      numberLine(
        words.say("labels.cost"),
        answers,
        ticks,
        (tick) => words.number(tick),
        isDone ? { ...bound, note: words.say("impossible") } : undefined,
      ),
  };
}
