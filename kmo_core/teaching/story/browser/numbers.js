// The types of the numbers that Python sends. This file has no code, so the page leaves it out.
// A "point" is an index into the data, and a Position is a pair of coordinates.

/**
 * @typedef {number[]} Position [x, y]
 * @typedef {number[]} Box [left, right, bottom, top]
 */

/**
 * From opening.py.
 * @typedef {object} Opening
 * @property {number} k
 * @property {number} m
 * @property {number} s
 * @property {Position[]} xy
 * @property {number[]} planted Each point's generated cluster, or -1 for the far outliers.
 * @property {number[]} centers Those of the optimum.
 * @property {number[]} outliers Those of the optimum.
 * @property {number} optimum Its cost.
 * @property {number[]} decoys Points that look like outliers, but that the optimum keeps.
 * @property {{costs: number[], stuck: number, rounds: Position[][]}} minus The final costs of many
 *   runs of k-means--, how many got stuck, and the centers of one such run, round by round.
 */

/**
 * @typedef {{center: number, level: number, members: number[]}} Ring
 *
 * @typedef {object} Coreset
 * @property {number[]} baseline Its centers, which `Ring.center` indexes.
 * @property {number} radius R, the outer radius of the rings of level 0.
 * @property {Ring[]} rings
 * @property {number} shownRing
 * @property {number[]} points A point that was drawn twice is listed twice.
 * @property {number[]} weights
 * @property {number} worstError
 */

/**
 * @typedef {object} Landing
 * @property {Position[]} xy
 * @property {number[]} targets For each point, the point of the coreset that it lands on.
 * @property {number[]} outliers Those of the optimum.
 * @property {number[]} subset The targets on which only outliers land.
 * @property {number[]} scores Those of the empty subset and of `subset`.
 * @property {number} optimum
 */

/**
 * @typedef {object} Growth
 * @property {Box} box
 * @property {number} cells Along each side of the box.
 * @property {Size[]} sizes
 *
 * @typedef {object} Size
 * @property {number} n
 * @property {string} density The count of points in each cell, as base64 bytes from the top left.
 * @property {Position[]} xy The coreset.
 * @property {number[]} weights
 */

/**
 * The run of the paper's algorithm on the scene that the story's link opens.
 * @typedef {object} Result
 * @property {number[]} centers
 * @property {number} cost
 * @property {number} gap
 * @property {number} lowerBound
 * @property {number[]} scores Of each subset that it tried.
 * @property {number[]} reruns Its costs with other seeds.
 * @property {number} searchedCost The cost of local search.
 */

/**
 * One way to cut the long-tailed cluster into rings, and a coreset of median error.
 * @typedef {object} Cut
 * @property {number[]} radii
 * @property {number} error
 * @property {number[]} points
 * @property {number[]} weights
 * @property {number} firstShare The innermost ring's share of the cost.
 */

/**
 * @typedef {object} Theorem
 * @property {number[]} betas
 * @property {number[][]} clean For each β, the solver's centers on the data without its outliers.
 * @property {number[][]} alone The same on all the data.
 * @property {number[][]} reduced The same within the paper's algorithm.
 * @property {{s: number, costs: number[]}[]} reruns
 * @property {string} neededS The s that the theorem needs to lose only the factor `neededLoss`.
 * @property {number} neededLoss
 */

/**
 * From steps.py and trips.py.
 * @typedef {object} Engine
 * @property {Coreset} coreset
 * @property {Landing} landing
 * @property {Growth} growth
 * @property {Result} result
 * @property {{xy: Position[], cuts: Cut[], limit: number}} widths
 * @property {{many: Landing, near: Landing}} others
 * @property {Theorem} theorem
 * @property {{multipliers: number[], byCenters: number, byOutliers: number}} bound
 */

/** @typedef {{opening: Opening, engine?: Engine}} Numbers */

export {};
