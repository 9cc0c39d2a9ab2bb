// Chapters 3 to 6, which are steps 1 to 3: the baseline, its rings, and the coreset.

import { barChart, legend } from "../charts.js";
import { sliding } from "../controls.js";
import { between, boxAround, clamp, countSubsets, lerp, meanOf, pick, serve } from "../costs.js";
import { DOT, drawCoresetPoint, FAR_DOT, mergeDraws, RingMap, radiusOf } from "../map.js";
import { create } from "../words.js";
import { costRow } from "./outliers.js";

/** @import {Box, Position, Size} from "../numbers.js" */
/** @import {Maker} from "../path.js" */
/** @import {Pen} from "../pen.js" */

const LEAST_MARKED = 13; // pixels of a ring's radius
const NUDGE = 0.25; // how far an arrow key moves a center
const MOST_DOTS = 2000; // more points than this are drawn as their density
const FAINTEST_CELL = 0.3;

/** @type {Maker} */
export function baselineScreen(map, words, { coreset }) {
  const { cost } = serve(map.xy, pick(map.xy, coreset.baseline));
  return {
    values: () => ({ count: coreset.baseline.length }),
    draw(pen) {
      pen.frame(map.box);
      map.drawBreak(pen, words.say("labels.far"));
      new RingMap(map, coreset).drawBaseline(pen);
    },
    readings: () =>
      barChart(words.say("labels.cost"), [
        costRow(words, words.say("found"), cost),
        costRow(words, words.say("optimum"), map.opening.optimum),
      ]),
  };
}

/** @type {Maker} */
export function ringsScreen(map, words, { coreset }) {
  const rings = new RingMap(map, coreset);
  // The first center is shown, and its radii are marked below it, where no neighbor cuts them off.
  const marked = coreset.rings.filter(({ center }) => center === 0);
  const [[x, y], hue] = [rings.centers[0], rings.hues[0]];
  const reach = Math.max(...marked.map((ring) => rings.outerRadius(ring)));
  const neighbors = pick(map.xy, coreset.baseline.slice(1)).filter((own) => !map.isFar(own));
  let growth = 1;
  return {
    enter: (share) => {
      growth = share;
    },
    draw(pen) {
      pen.frame([x - 1.2 * reach, x + 1.45 * reach, y - 1.1 * reach, y + 0.9 * reach]);
      for (const ring of coreset.rings.filter(({ center }) => center !== 0)) {
        const outline = rings.outline(ring.center, growth * rings.outerRadius(ring));
        if (!map.far.includes(ring.members[0])) pen.line(outline, { stroke: pen.color("rule") });
      }
      rings.highlight(pen, marked, growth);
      for (const point of marked.flatMap(({ members }) => members)) {
        pen.dot(map.shown[point], DOT, { fill: hue });
      }
      for (const center of neighbors) pen.center(center, pen.color("rule"), 6);
      pen.center([x, y], hue, 9);
      for (const ring of growth === 1 ? marked : []) {
        const radius = rings.outerRadius(ring);
        // On a small picture, the inner radii are too close together for labels.
        if (radius * pen.scale < LEAST_MARKED) continue;
        const text = words.say(ring.level ? "radius" : "first", { multiple: 2 ** ring.level });
        const ends = [x, x + 1.1 * reach].map((across) => [across, y - radius]);
        pen.line(ends, { stroke: pen.color("muted"), dash: [2, 4] });
        pen.label(ends[1], text, "strong beside");
      }
    },
  };
}

/** @type {Maker} */
export function weightsScreen(map, words, { coreset }) {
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
  let drawn = 0;
  return {
    values: () => ({ size: ring.members.length, weight: marks[0][1] }),
    isDone: () => drawn === 1,
    demonstrate: () => (share) => {
      drawn = share;
    },
    trigger: { name: () => words.say("handle"), position: () => middle, radius: 1.08 * radius },
    draw(pen) {
      pen.frame(boxAround([middle], 1.15 * radius));
      rings.highlight(pen, [ring]);
      pen.center(middle, hue);
      for (const point of ring.members) {
        pen.dot(map.shown[point], enlarged * DOT, { fill: hue, alpha: lerp(1, 0.15, drawn) });
      }
      for (const [point, weight] of drawn ? marks : []) {
        const [x, y] = map.shown[point];
        const reach = enlarged * radiusOf(lerp(1, weight, drawn));
        pen.dot([x, y], reach, { fill: hue, stroke: pen.color("paper"), width: 2 });
        const above = [x, y + (reach * pen.size) / pen.scale];
        if (drawn === 1) pen.label(above, words.weight(weight), "above strong tag");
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
      rings.drawRings(pen, merged, landing.targets);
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
  /** @type {(name: string, count: number) => Node[]} */
  const caption = (name, count) => {
    const guesses = words.roughly(countSubsets(count, map.opening.m));
    return [
      create("b", "", words.say(name, { count })),
      create("span", "", words.say("guesses", { count: guesses })),
    ];
  };
  const farShown = [box[1] + 1, lerp(box[2], box[3], 0.75)];
  /**
   * Frames a panel, with the far outliers beside the clusters. The coreset keeps all of them.
   * @type {(pen: Pen, fill: string) => void}
   */
  const frameWithOutliers = (pen, fill) => {
    const far = now().xy.filter((position) => map.isFar(position));
    const middle = meanOf(far);
    pen.frame(box.with(1, farShown[0] + map.farReach));
    map.drawBreak(pen, "", farShown);
    for (const position of far) {
      const shown = position.map((value, axis) => farShown[axis] + value - middle[axis]);
      pen.dot(shown, FAR_DOT, { fill });
    }
  };
  return {
    ...control,
    ms: 2400,
    values: () => ({ points: now().n, size: now().weights.length }),
    panels: [
      {
        caption: () => caption("data", now().n),
        draw(pen) {
          frameWithOutliers(pen, pen.color("muted"));
          drawDensity(pen, now(), box, cells);
        },
      },
      {
        caption: () => caption("coreset", now().weights.length),
        draw(pen) {
          const { xy, weights, n } = now();
          frameWithOutliers(pen, pen.color("coreset"));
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
