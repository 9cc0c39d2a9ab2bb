// Magnifies chosen points in a map's margin: each gets a slot of its own, near where the lens put
// it, so that none hides another. Everything here is in pixels, with y pointing down.

/** @typedef {[number, number]} Pixel */
/** @typedef {[left: number, right: number, top: number, bottom: number]} Rectangle */

const LARGEST_SLOT = 38;
/**
 * The kinds of slot, best first. A label stands beside its point, after `prefix`, so the slot is
 * `aspect` times as wide as high. The last kind has no room for one.
 */
const SLOT_KINDS = [
  { prefix: "×", aspect: 1.9, smallest: 20 },
  { prefix: "", aspect: 1.55, smallest: 13 },
  { prefix: null, aspect: 1, smallest: 6 },
];
const WIDEST_TURN = Math.PI / 2.5; // between a point and its slot, as seen from the map's middle
const UNTANGLING_PASSES = 6; // later passes swap few pairs

/**
 * The middles of the slots that fit in the margin between `inner` and the panel's edge.
 * @param {Rectangle} inner
 * @param {Pixel} panel Its width and height.
 * @param {Pixel} slot Its width and height.
 * @returns {Pixel[]}
 */
function slotsInMargin([left, right, top, bottom], [width, height], slot) {
  /** @type {(from: number, to: number, step: number) => number[]} */
  const middles = (from, to, step) => {
    const count = Math.max(Math.floor((to - from) / step), 0);
    return Array.from({ length: count }, (_, at) => (from + to + (2 * at + 1 - count) * step) / 2);
  };
  const strips = [
    [0, left, 0, height],
    [right, width, 0, height],
    [left, right, 0, top],
    [left, right, bottom, height],
  ];
  return strips.flatMap(([x0, x1, y0, y1]) =>
    middles(x0, x1, slot[0]).flatMap((x) =>
      middles(y0, y1, slot[1]).map((y) => /** @type {Pixel} */ ([x, y])),
    ),
  );
}

/**
 * Swaps places while that shortens the squared moves, so that the points keep their arrangement.
 * @param {Pixel[]} points
 * @param {Pixel[]} places One for each point. They are reordered in place.
 */
function untangle(points, places) {
  for (let pass = 0; pass < UNTANGLING_PASSES; pass++) {
    for (let a = 0; a < points.length; a++) {
      for (let b = 0; b < a; b++) {
        const across = (points[a][0] - points[b][0]) * (places[a][0] - places[b][0]);
        const down = (points[a][1] - points[b][1]) * (places[a][1] - places[b][1]);
        if (across + down < 0) [places[a], places[b]] = [places[b], places[a]];
      }
    }
  }
}

/**
 * Gives each point a slot in about its direction, of the best kind and largest size that allow it.
 * @param {Pixel[]} points
 * @param {Rectangle} inner The part of the panel that is at true scale.
 * @param {Pixel} panel Its width and height.
 * @returns {{ places: Pixel[], size: number, prefix: string | null } | null} Null if none fits.
 */
export function assignSlots(points, inner, panel) {
  /** @param {Pixel} pixel */
  const direction = ([x, y]) =>
    Math.atan2(y - (inner[2] + inner[3]) / 2, x - (inner[0] + inner[1]) / 2);
  for (const { prefix, aspect, smallest } of SLOT_KINDS) {
    for (let size = LARGEST_SLOT; size >= smallest; size--) {
      const free = slotsInMargin(inner, panel, [aspect * size, size]);
      if (free.length < points.length) continue;
      const places = points.map(([x, y]) => {
        const gaps = free.map((slot) => (slot[0] - x) ** 2 + (slot[1] - y) ** 2);
        const [[across, down]] = free.splice(gaps.indexOf(Math.min(...gaps)), 1);
        return /** @type {Pixel} */ ([across - ((aspect - 1) * size) / 2, down]);
      });
      untangle(points, places);
      const turns = points.map((point, at) => direction(point) - direction(places[at]));
      if (turns.every((turn) => Math.cos(turn) > Math.cos(WIDEST_TURN))) {
        return { places, size, prefix };
      }
    }
  }
  return null;
}
