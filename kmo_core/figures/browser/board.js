// Draws a picture's board (kmo_core/figures/board.py) as SVG: a tile for each subset, which lights
// up if its cost is low, and plays that subset's frames when it is clicked.

/**
 * @typedef {object} Tile
 * @property {string} label
 * @property {string} hover
 * @property {number | null} light From 0 for the highest cost to 1 for the lowest.
 * @property {number[]} taken
 * @property {[number, number]} frames
 * @property {[number, number] | null} pair
 *
 * @typedef {object} BoardData
 * @property {string} title
 * @property {Tile[]} tiles
 * @property {number} outliers
 * @property {number} winner
 * @property {string} outlier_note
 * @property {boolean[]} is_outlier
 * @property {string[]} scale
 * @property {string} subset_color
 *
 * @typedef {[x: number, y: number, width: number, height: number]} Place
 * @typedef {Record<string, string | number>} Attributes
 */

const THEMES = {
  light: { lit: [18, 100, 168], unlit: [232, 236, 241], ink: "#1d2733", muted: "#5d6876" },
  dark: { lit: [104, 192, 242], unlit: [38, 46, 57], ink: "#eef1f5", muted: "#9aa5b4" },
};
const TILE_ASPECT = 1.5;
const TALLEST_TILE = 64; // pixels
const LOWEST_LABELED_TILE = 24; // pixels; a lower tile shows only its color
const MOST_OUTLIER_DOTS = 8; // on one tile; more outliers are shown as a bar
const BOARD_PADDING = 10;

/**
 * @param {Element} parent
 * @param {string} tag
 * @param {Attributes} attributes
 * @param {string} [text]
 */
function addShape(parent, tag, attributes = {}, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, `${value}`);
  node.textContent = text;
  return parent.appendChild(node);
}

/** @type {(place: Place, grow?: number) => Attributes} */
const rectangleAt = ([x, y, width, height], grow = 0) => ({
  x: x - grow,
  y: y - grow,
  width: Math.max(width + 2 * grow, 0.5),
  height: Math.max(height + 2 * grow, 0.5),
  rx: Math.min(5, height / 7),
});

/**
 * Places `count` tiles in rows, as large as the area allows.
 * @param {number} count
 * @param {Place} area
 * @returns {Place[]}
 */
function placeInRows(count, [left, top, width, height]) {
  /** @param {number} columns */
  const tileHeight = (columns) =>
    Math.min(height / Math.ceil(count / columns), width / columns / TILE_ASPECT, TALLEST_TILE);
  let columns = 1;
  for (let more = 2; more <= count; more++) {
    if (tileHeight(more) >= tileHeight(columns)) columns = more;
  }
  columns = Math.ceil(count / Math.ceil(count / columns)); // so that the last row is nearly full
  const across = Math.min(width / columns, 2 * TALLEST_TILE);
  const down = Math.min(height / Math.ceil(count / columns), TALLEST_TILE, across);
  const gap = Math.min(6, down / 9);
  return Array.from({ length: count }, (_, at) => [
    left + (at % columns) * across + gap / 2,
    top + Math.floor(at / columns) * down + gap / 2,
    across - gap,
    down - gap,
  ]);
}

export class Board {
  /** @type {BoardData | null} */
  data = null;
  /** The latest frame that has been on screen. Tiles stay filled in when the user goes back. */
  reached = 0;
  /** @type {{ places: Place[], face: SVGElement }[]} */
  tiles = [];
  /** @type {Place[]} The headers of the pair grid: those of the rows, then of the columns. */
  headers = [];
  theme = THEMES.light;
  paper = "";
  fontSize = 16;
  /** What the tiles were last built for: the size and the theme. */
  builtFor = "";

  /**
   * @param {HTMLElement} stage The element to fill.
   * @param {(first: number, last: number) => void} playFrames
   */
  constructor(stage, playFrames) {
    this.stage = stage;
    this.sheet = addShape(stage, "svg", { class: "kmo-tiles" });
    this.sheet.style.position = "absolute"; // or it would enlarge the stage that it is sized by
    this.cursor = addShape(this.sheet, "g");
    this.sheet.onclick = ({ target }) => {
      const index = /** @type {Element} */ (target)
        .closest("[data-tile]")
        ?.getAttribute("data-tile");
      if (index && this.data) playFrames(...this.data.tiles[Number(index)].frames);
    };
  }

  /** @param {BoardData | null} data */
  load(data) {
    Object.assign(this, { data, builtFor: "", reached: 0 });
  }

  /**
   * Shows the board as of frame `step`, with the tile at index `current` outlined.
   * @param {number} step
   * @param {number} current
   * @param {boolean} isDark
   */
  draw(step, current, isDark) {
    const { data, stage } = this;
    if (!data) return;
    const wanted = `${stage.clientWidth} ${stage.clientHeight} ${isDark}`;
    if (wanted !== this.builtFor) this.build(data, isDark);
    this.builtFor = wanted;
    this.reached = step < data.tiles[0].frames[0] ? step : Math.max(this.reached, step);
    data.tiles.forEach(({ frames }, at) => {
      const { style } = this.tiles[at].face;
      const display = this.reached >= frames[1] ? "" : "none";
      if (style.display !== display) style.display = display;
    });

    const { label, pair } = data.tiles[data.winner];
    const cost = pair ? null : this.tiles[data.winner].face.querySelector("text");
    const isOver = this.reached >= data.tiles[data.tiles.length - 1].frames[1];
    if (cost) cost.textContent = isOver ? `★${label}` : label;

    this.cursor.replaceChildren();
    const outline = { fill: "none", stroke: this.theme.ink, "stroke-width": 2.5 };
    for (const place of this.tiles[current]?.places ?? []) {
      addShape(this.cursor, "rect", { ...rectangleAt(place, 1), ...outline });
    }
    for (const point of data.tiles[current]?.pair?.filter((each) => each >= 0) ?? []) {
      for (const place of [this.headers[point], this.headers[point + data.is_outlier.length]]) {
        const square = { rx: 0, stroke: data.subset_color, "stroke-width": 2 };
        addShape(this.cursor, "rect", { ...rectangleAt(place), ...outline, ...square });
      }
    }
  }

  /**
   * @param {BoardData} data
   * @param {boolean} isDark
   */
  build(data, isDark) {
    const { sheet, stage } = this;
    const style = getComputedStyle(stage);
    this.theme = isDark ? THEMES.dark : THEMES.light;
    this.paper = style.getPropertyValue("--paper");
    this.fontSize = 0.86 * Number.parseFloat(style.fontSize);
    const width = Math.max(stage.clientWidth, 100) - 2 * BOARD_PADDING;
    const top = 1.5 * this.fontSize;
    const height = Math.max(stage.clientHeight - top - BOARD_PADDING / 2, 30);
    sheet.replaceChildren();
    /** @type {Place} */
    const area = [BOARD_PADDING, top, width, height];
    const places = data.is_outlier.length
      ? this.layOutPairs(data, area)
      : placeInRows(data.tiles.length, area).map((place) => [place]);
    const title = data.title + (places[0][0][3] < LOWEST_LABELED_TILE ? "" : data.outlier_note);
    const titleSize = Math.min(this.fontSize, (2.2 * width) / title.length);
    const look = { "text-anchor": "start", fill: this.theme.muted };
    this.write(sheet, title, BOARD_PADDING + 3, 0.4 * top, titleSize, look);
    this.tiles = data.tiles.map((tile, at) => {
      const node = addShape(sheet, "g", { "data-tile": at });
      const blank = { fill: this.paper, stroke: this.colorOf(0) };
      for (const place of places[at]) addShape(node, "rect", { ...rectangleAt(place), ...blank });
      const face = addShape(node, "g");
      addShape(face, "title", {}, tile.hover);
      for (const place of places[at]) this.fillTile(face, place, data, at);
      return { places: places[at], face };
    });
    this.cursor = addShape(sheet, "g", { "pointer-events": "none" });
  }

  /**
   * Draws the headers and the color scale of the pair grid, and returns the cells of each tile. A
   * pair has two cells, a single point lies on the diagonal, and the empty subset in the corner.
   * @param {BoardData} data
   * @param {Place} area
   * @returns {Place[][]}
   */
  layOutPairs(data, [left, top, width, height]) {
    const keyWidth = 6.5 * this.fontSize;
    const count = data.is_outlier.length;
    const step = Math.min(width - keyWidth, height) / (count + 1.2);
    const start = left + (width - keyWidth - step * (count + 1.2)) / 2;
    /** @param {number} index */
    const offset = (index) => (index < 0 ? 0 : (index + 1.2) * step);
    /** @type {(row: number, column: number) => Place} */
    const cell = (row, column) => [
      start + offset(column),
      top + offset(row),
      0.9 * step,
      0.9 * step,
    ];
    const points = [...data.is_outlier.keys()];
    this.headers = [...points.map((at) => cell(at, -1)), ...points.map((at) => cell(-1, at))];
    this.headers.forEach(([x, y, size], at) => {
      this.markPoint(this.sheet, x + size / 2, y + size / 2, size, data.is_outlier[at % count]);
    });

    const x = start + offset(count) + this.fontSize;
    const [from, length, shades] = [top + offset(0), 0.45 * count * step, 24];
    for (let at = 0; at < shades; at++) {
      const band = { x, y: from + (at * length) / shades, width: 14, height: length / shades + 1 };
      addShape(this.sheet, "rect", { ...band, fill: this.colorOf(1 - at / (shades - 1)) });
    }
    const beside = { "text-anchor": "start", fill: this.theme.ink };
    data.scale.forEach((text, at) => {
      const y = from + 0.4 * this.fontSize + at * (length - 0.8 * this.fontSize);
      const size = Math.min(this.fontSize, (1.7 * (keyWidth - this.fontSize - 20)) / text.length);
      this.write(this.sheet, text, x + 20, y, size, beside);
    });
    return data.tiles.map(({ pair }) => {
      const [row, column] = pair ?? [-1, -1];
      return row === column ? [cell(row, row)] : [cell(row, column), cell(column, row)];
    });
  }

  /**
   * Draws a tile's cost on its color, and under that the outliers that its subset takes.
   * @param {Element} face
   * @param {Place} place
   * @param {BoardData} data
   * @param {number} index
   */
  fillTile(face, place, data, index) {
    const { label, light, taken, pair } = data.tiles[index];
    const [x, y, width, height] = place;
    const color = light === null ? this.paper : this.colorOf(light);
    if (pair || height < LOWEST_LABELED_TILE) {
      addShape(face, "rect", { ...rectangleAt(place), fill: color });
      return;
    }
    const upper = data.outliers ? 0.56 * height : height;
    const border = { fill: this.paper, stroke: light === null ? this.theme.muted : color };
    const dashes = { "stroke-dasharray": light === null ? "3 3" : "none" };
    addShape(face, "rect", { ...rectangleAt(place), ...border, ...dashes });
    if (light !== null)
      addShape(face, "rect", { ...rectangleAt([x, y, width, upper]), fill: color });
    const size = Math.min(0.68 * upper, 1.1 * this.fontSize, (1.7 * width) / (label.length + 1.5));
    const ink = light === null ? this.theme.muted : light > 0.6 ? this.paper : this.theme.ink;
    this.write(face, label, x + width / 2, y + upper / 2, size, { fill: ink, "font-weight": 600 });

    const [middle, room] = [y + (upper + height) / 2, 0.9 * width];
    if (data.outliers > MOST_OUTLIER_DOTS) {
      const bar = { x: x + 0.05 * width, y: middle - 0.08 * height, height: 0.16 * height };
      addShape(face, "rect", { ...bar, width: room, fill: this.colorOf(0) });
      const share = taken.length / data.outliers;
      addShape(face, "rect", { ...bar, width: share * room, fill: data.subset_color });
      return;
    }
    const step = Math.min(room / data.outliers, 0.4 * height);
    for (let outlier = 0; outlier < data.outliers; outlier++) {
      const across = x + width / 2 + (outlier - (data.outliers - 1) / 2) * step;
      addShape(face, "circle", { cx: across, cy: middle, r: 0.15 * step, fill: this.theme.muted });
      if (!taken.includes(outlier)) continue;
      const square = rectangleAt([across, middle, 0, 0], 0.36 * step);
      const stroke = { stroke: data.subset_color, "stroke-width": 0.15 * step };
      addShape(face, "rect", { ...square, fill: "none", ...stroke });
    }
  }

  /**
   * Draws a coreset point in a header of the pair grid: a cross for an outlier, or else a dot.
   * @param {Element} parent
   * @param {number} x
   * @param {number} y
   * @param {number} size
   * @param {boolean} isOutlier
   */
  markPoint(parent, x, y, size, isOutlier) {
    if (!isOutlier) {
      addShape(parent, "circle", { cx: x, cy: y, r: 0.15 * size, fill: this.theme.muted });
      return;
    }
    const arm = 0.28 * size;
    const d = `M${x - arm} ${y - arm}l${2 * arm} ${2 * arm}m0 ${-2 * arm}l${-2 * arm} ${2 * arm}`;
    addShape(parent, "path", { d, stroke: this.theme.ink, "stroke-width": 0.2 * size });
  }

  /**
   * @param {Element} parent
   * @param {string} text
   * @param {number} x
   * @param {number} y
   * @param {number} size
   * @param {Attributes} more
   */
  write(parent, text, x, y, size, more) {
    const centered = { "text-anchor": "middle", "dominant-baseline": "central" };
    addShape(parent, "text", { x, y, "font-size": size, ...centered, ...more }, text);
  }

  /** @param {number} light */
  colorOf(light) {
    const { lit, unlit } = this.theme;
    return `rgb(${unlit.map((value, at) => Math.round(value + light * (lit[at] - value)))})`;
  }
}
