// Chapters 3 to 6, which are steps 1 to 3: the baseline, its rings, and the coreset.

import { barChart, legend } from "../charts.js";
import { sliding } from "../controls.js";
import { between, boxAround, clamp, countSubsets, lerp, pick, serve } from "../costs.js";
import { DOT, drawCoresetPoint, mergeDraws, RingMap, radiusOf } from "../map.js";
import { create } from "../words.js";
import { costRow, costsBesideOptimum } from "./outliers.js";

/** @import {Box, Position, Size} from "../numbers.js" */
/** @import {Maker} from "../path.js" */
/** @import {Pen} from "../pen.js" */

const LEAST_MARKED = 16; // pixels of a ring's radius
const NUDGE = 0.25; // how far an arrow key moves a center
const MOST_DOTS = 2000; // more points than this are drawn as their density
const FAINTEST_CELL = 0.3;

/** @type {Maker} */
export function baselineScreen(map, words, { coreset }) {
  const { centers, outliers, optimum } = map.opening;
  const onOutliers = pick(map.xy, [...centers, ...outliers]);
  const found = pick(map.xy, coreset.baseline);
  let isDone = false;
  return {
    ms: 0,
    values: () => ({ count: found.length }),
    isDone: () => isDone,
    demonstrate: () => () => {
      isDone = true;
    },
    draw(pen) {
      pen.frame(map.box);
      map.drawBreak(pen, words.say("labels.far"));
      if (isDone) {
        new RingMap(map, coreset).drawBaseline(pen);
        return;
      }
      map.drawAnswer(pen, pick(map.xy, centers));
      for (const point of outliers) pen.center(map.shown[point], pen.color("ink"), 9);
    },
    readings() {
      const label = words.say(isDone ? "found" : "on_outliers");
      const { cost } = serve(map.xy, isDone ? found : onOutliers);
      return costsBesideOptimum(map, words, [[label, cost]], optimum);
    },
  };
}

/** @type {Maker} */
export function ringsScreen(map, words, { coreset }) {
  const rings = new RingMap(map, coreset);
  // The radii are marked below the first center, where no neighbor cuts its rings off.
  const marked = coreset.rings.filter(({ center }) => center === 0);
  let growth = 1;
  return {
    enter: (share) => {
      growth = share;
    },
    draw(pen) {
      const [x, y] = rings.centers[0];
      pen.frame(rings.box.with(2, rings.box[2] - 0.4));
      map.drawBreak(pen, "");
      rings.drawRings(pen, growth);
      for (const ring of growth === 1 ? marked : []) {
        // On a small picture, the inner radii are too close together for labels.
        if (rings.outerRadius(ring) * pen.scale < LEAST_MARKED) continue;
        const text = words.say(ring.level ? "radius" : "first", { multiple: 2 ** ring.level });
        pen.label([x, y - rings.outerRadius(ring)], text, "strong tag");
      }
    },
  };
}

/** @type {Maker} */
export function weightsScreen(map, words, { coreset, landing }) {
  const rings = new RingMap(map, coreset);
  const ring = coreset.rings[coreset.shownRing];
  const [middle, radius, hue] = [
    rings.centers[ring.center],
    rings.outerRadius(ring),
    rings.hues[ring.center],
  ];
  const marks = mergeDraws(coreset.points, coreset.weights).filter(([point]) =>
    ring.members.includes(point),
  );
  const enlarged = 2; // the marks, as the picture is a close-up
  let merged = 0;
  return {
    values: () => ({ size: ring.members.length, weight: marks[0][1] }),
    isDone: () => merged === 1,
    demonstrate: () => (share) => {
      merged = share;
    },
    trigger: { name: () => words.say("handle"), position: () => middle, radius: 1.08 * radius },
    draw(pen) {
      pen.frame(boxAround([middle], 1.15 * radius));
      for (const [point, position] of map.shown.entries()) {
        if (!ring.members.includes(point)) pen.dot(position, DOT, { fill: pen.color("rule") });
      }
      rings.drawRing(pen, ring);
      pen.center(middle, hue);
      for (const point of ring.members) {
        const from = map.shown[point];
        const now = between(from, map.shown[landing.targets[point]], merged);
        pen.line([from, now], { stroke: hue, alpha: 0.35 });
        pen.dot(from, enlarged * DOT, { stroke: hue, alpha: 0.6 });
        pen.dot(now, enlarged * DOT, { fill: hue });
      }
      for (const [point, weight] of merged ? marks : []) {
        const [x, y] = map.shown[point];
        const reach = enlarged * radiusOf(lerp(1, weight, merged ** 3));
        pen.dot([x, y], reach, { fill: hue, stroke: pen.color("paper"), width: 2 });
        const above = [x, y + (reach * pen.size) / pen.scale];
        if (merged === 1) pen.label(above, words.weight(weight), "above strong tag");
      }
    },
  };
}

/** @type {Maker} */
export function coresetScreen(map, words, { coreset, landing }) {
  const rings = new RingMap(map, coreset);
  let merged = 1;
  let size = 1;
  return {
    values: () => ({ size: coreset.points.length }),
    enter: (share) => {
      merged = share;
    },
    draw(pen) {
      pen.frame(rings.box);
      size = pen.size;
      map.drawBreak(pen, "");
      rings.drawRings(pen, 1, merged, landing.targets);
    },
    readings() {
      const dots = [1, 4, 16].map((weight) => ({
        label: words.weight(weight),
        width: 2 * radiusOf(weight) * size,
      }));
      return legend(words.say("key"), dots);
    },
  };
}

/** @type {Maker} */
export function followScreen(map, words, { coreset }) {
  const { m, optimum } = map.opening;
  const centers = pick(map.xy, map.opening.centers);
  const hues = map.huesOf(centers);
  const [left, right, bottom, top] = map.clustersBox;
  const sampled = pick(map.xy, coreset.points);
  let isDone = false;
  /** @type {(at: number, position: Position) => void} */
  const move = (at, [x, y]) => {
    centers[at] = [clamp(x, left, right), clamp(y, bottom, top)];
    isDone ||= serve(map.xy, centers, m).cost > 1.2 * optimum;
  };
  return {
    ms: 2400,
    values: () => ({ worst: words.percent(coreset.worstError, 1) }),
    isDone: () => isDone,
    demonstrate() {
      const from = centers[1];
      const goal = between(map.xy[map.opening.centers[1]], [right, top], 0.55);
      return (share) => {
        move(1, between(from, goal, share));
        isDone ||= share === 1;
      };
    },
    handles: centers.map((_, at) => ({
      name() {
        const [x, y] = centers[at].map((value) => words.number(value, 1));
        return words.say("handle", { number: at + 1, x, y });
      },
      position: () => centers[at],
      radius: 0.55,
      drag: (position) => move(at, position),
      nudge: (across, up) =>
        move(at, [centers[at][0] + NUDGE * across, centers[at][1] + NUDGE * up]),
    })),
    draw(pen) {
      pen.frame(map.box);
      map.drawBreak(pen, words.say("labels.far"));
      map.drawPoints(pen, () => pen.color("faint"));
      for (const [point, weight] of mergeDraws(coreset.points, coreset.weights)) {
        drawCoresetPoint(pen, map.shown[point], weight, pen.color("coreset"), 0.7);
      }
      for (const point of serve(map.xy, centers, m).outliers) pen.cross(map.shown[point]);
      for (const [at, center] of centers.entries()) pen.center(center, hues[at]);
    },
    readings() {
      const truth = serve(map.xy, centers, m).cost;
      const estimate = serve(sampled, centers, m, coreset.weights).cost;
      const error = words.percent(Math.abs(estimate / truth - 1), 1);
      const rows = [
        costRow(words, words.say("labels.data"), truth),
        costRow(words, words.say("estimate", { error }), estimate, "coreset"),
      ];
      return barChart(words.say("heading"), rows, Math.max(5 * optimum, truth, estimate));
    },
  };
}

/** @type {Maker} */
export function growthScreen(map, words, { growth: { box, cells, sizes } }) {
  const control = sliding(words.say("slider"), sizes.length - 1, (at) => words.number(sizes[at].n));
  const now = () => sizes[control.slider.get()];
  /** @type {(name: string, count: number, tone: string) => Node[]} */
  const caption = (name, count, tone) => {
    const guesses = words.say("guesses", {
      count: words.number(countSubsets(count, map.opening.m)),
    });
    // A count of 28 digits must be free to break after each separator.
    const pieces = guesses.split(/(?<=\d\D)(?=\d)/).flatMap((piece) => [piece, create("wbr")]);
    return [create("b", "", words.say(name, { count })), create("span", tone, ...pieces)];
  };
  return {
    ...control,
    ms: 2400,
    values: () => ({ points: now().n, size: now().weights.length }),
    panels: [
      {
        caption: () => caption("data", now().n, "bad"),
        draw(pen) {
          pen.frame(box);
          drawDensity(pen, now(), box, cells);
        },
      },
      {
        caption: () => caption("coreset", now().weights.length, "good"),
        draw(pen) {
          const { xy, weights, n } = now();
          pen.frame(box);
          // Weights are scaled to those of the first size, or they would cover the picture.
          for (const [at, weight] of mergeDraws([...xy.keys()], weights)) {
            const scaled = Math.max((weight * sizes[0].n) / n, 0.3);
            drawCoresetPoint(pen, xy[at], scaled, pen.color("coreset"));
          }
        },
      },
    ],
  };
}

/**
 * Up to a million points, from how many fall in each cell. While they are few, they are dots.
 * @type {(pen: Pen, size: Size, box: Box, cells: number) => void}
 */
function drawDensity(pen, { n, density }, box, cells) {
  const counts = Uint8Array.from(atob(density), (letter) => letter.charCodeAt(0));
  const fill = pen.color("muted");
  if (n <= MOST_DOTS) {
    const [left, right, bottom, top] = box;
    counts.forEach((count, at) => {
      if (!count) return;
      const [across, down] = [(at % cells) / cells, Math.floor(at / cells) / cells];
      const position = [lerp(left, right, across), lerp(top, bottom, down)];
      pen.dot(position, DOT, { fill, alpha: 1 - 0.4 ** count });
    });
    return;
  }
  const canvas = Object.assign(create("canvas"), { width: cells, height: cells });
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  const fullest = counts.reduce((most, count) => Math.max(most, count));
  const image = context.createImageData(cells, cells);
  counts.forEach((count, at) => {
    image.data[4 * at + 3] = count && 255 * lerp(FAINTEST_CELL, 1, Math.sqrt(count / fullest));
  });
  context.putImageData(image, 0, 0);
  Object.assign(context, { globalCompositeOperation: "source-in", fillStyle: fill });
  context.fillRect(0, 0, cells, cells);
  pen.image(canvas, box);
}
