// The order of the screens, and what a screen is. Each has its words under its name in story.toml.

import {
  baselineScreen,
  coresetScreen,
  followScreen,
  growthScreen,
  ringsScreen,
  weightsScreen,
} from "./screens/coreset.js";
import {
  dropScreen,
  guessScreen,
  minusScreen,
  startScreen,
  stealScreen,
} from "./screens/outliers.js";
import {
  bestScreen,
  landingScreen,
  pickScreen,
  practiceScreen,
  stepsScreen,
  theoremScreen,
} from "./screens/subsets.js";
import {
  betaScreen,
  epsilonScreen,
  fiveScreen,
  ledgerScreen,
  manyScreen,
  multiplierScreen,
  nearScreen,
  ratiosScreen,
  widthsScreen,
} from "./screens/trips.js";

/** @import {Handle, Slider} from "./controls.js" */
/** @import {SceneMap} from "./map.js" */
/** @import {Engine, Position} from "./numbers.js" */
/** @import {Pen} from "./pen.js" */
/** @import {Values, Words} from "./words.js" */
/**
 * @typedef {{draw: (pen: Pen) => void, caption?: () => (Node | string)[]}} Panel
 * @typedef {(share: number) => void} Movement Sets the state at a share of its way, from 0 to 1.
 *
 * A screen keeps its own state, and the teller redraws it after every change.
 * @typedef {object} Screen
 * @property {(pen: Pen) => void} [draw] Its one picture.
 * @property {Panel[]} [panels] Or several.
 * @property {string} [picture] The entry that describes them, if it is another screen's.
 * @property {() => HTMLElement} [readings] The chart under the picture, or in its place.
 * @property {() => Values} [values] For the {placeholders} of its entries.
 * @property {Movement} [enter] Plays on arrival. Only a screen with no task may have one.
 * @property {() => boolean} [isDone] Whether its "result" is true of what is drawn.
 * @property {() => Movement} [demonstrate] Does the task for the reader, from the present state.
 * @property {number} [ms] How long the movement takes.
 * @property {Handle[]} [handles]
 * @property {Handle} [trigger] A handle that starts the demonstration.
 * @property {(position: Position, pen: Pen) => void} [tap]
 * @property {Slider} [slider]
 *
 * @typedef {(map: SceneMap, words: Words) => Screen} Opener
 * @typedef {(map: SceneMap, words: Words, engine: Engine) => Screen} Maker
 *
 * @typedef {object} Place
 * @property {string} name
 * @property {Opener} [open] For a screen that can show before the engine's numbers arrive.
 * @property {Maker} [make] For any other.
 * @property {number} [step] Which of the five steps it belongs to.
 * @property {Place[]} [trip] The side trip that its "question" leads to.
 */

/**
 * The main path, by chapter. Links name a chapter by its number, so their order is fixed.
 * @type {Record<string, Place[]>}
 */
export const CHAPTERS = {
  outliers: [
    { name: "start", open: startScreen },
    { name: "steal", open: stealScreen },
    { name: "drop", open: dropScreen },
    { name: "minus", open: minusScreen },
  ],
  guessing: [
    { name: "guess", open: guessScreen },
    { name: "plan", make: stepsScreen },
  ],
  baseline: [{ name: "baseline", make: baselineScreen, step: 1 }],
  rings: [
    { name: "rings", make: ringsScreen, step: 2, trip: [{ name: "widths", make: widthsScreen }] },
  ],
  coreset: [
    { name: "weights", make: weightsScreen, step: 3 },
    { name: "coreset", make: coresetScreen, step: 3 },
    { name: "follow", make: followScreen, step: 3 },
  ],
  growth: [{ name: "growth", make: growthScreen, step: 3 }],
  subsets: [
    { name: "pick", make: pickScreen, step: 4 },
    {
      name: "landing",
      make: landingScreen,
      trip: [
        { name: "many", make: manyScreen },
        { name: "near", make: nearScreen },
      ],
    },
    { name: "best", make: bestScreen, step: 5 },
  ],
  theorem: [
    {
      name: "theorem",
      make: theoremScreen,
      trip: [
        { name: "beta", make: betaScreen },
        { name: "epsilon", make: epsilonScreen },
        { name: "ratios", make: ratiosScreen },
      ],
    },
  ],
  bound: [
    {
      name: "practice",
      make: practiceScreen,
      trip: [
        { name: "multiplier", make: multiplierScreen },
        { name: "five", make: fiveScreen },
        { name: "ledger", make: ledgerScreen },
      ],
    },
    { name: "end", make: stepsScreen },
  ],
};

export const PATH = Object.values(CHAPTERS).flatMap((places, chapter) =>
  places.map((place, at) => ({ ...place, chapter, at })),
);
