// Draws a picture (kmo_core/figures/picture.py) into a root element. Plots are updated in place,
// which is what keeps the zoom and avoids blank frames.

const CONFIG = { displayModeBar: false, scrollZoom: true, doubleClick: false, showTips: false };
const MOTION_MS = 700;
const REST_MS = 250;
const MOST_SVG = 1200; // markers; a panel with more stays on the canvas

function element(tag, className, parent, text) {
  const node = Object.assign(document.createElement(tag), { className });
  if (text !== undefined) node.textContent = text;
  parent?.append(node);
  return node;
}

function button(parent, label, content, action) {
  const node = element("button", "", parent, content);
  Object.assign(node, { type: "button", title: label, onclick: action });
  node.setAttribute("aria-label", label);
  return node;
}

let webGL;
function hasWebGL() {
  return (webGL ??= Boolean(document.createElement("canvas").getContext("webgl")));
}

class View {
  zoom = null; // the user's own view of the maps, once they have chosen one
  lens = null;
  isTrueScale = false;
  panels = [];
  step = 0;

  constructor(root) {
    this.root = root;
    root.classList.add("kmo");
    this.grid = element("div", "kmo-grid", root);
    this.story = element("div", "kmo-story", this.grid);
    this.code = element("ol", "kmo-code", this.story);
    this.sentence = element("p", "kmo-sentence", this.story);
    this.counters = element("div", "kmo-counters");
    this.player = new Player(this);
    this.boardNode = element("figure", "kmo-panel kmo-board");
    const playFrames = (first, last) => this.player.play(first, last);
    this.board = new Board(element("div", "kmo-stage", this.boardNode), playFrames);
    const footer = element("div", "kmo-footer", root);
    this.legend = element("div", "kmo-legend", footer);
    const tools = element("div", "kmo-tools", footer);
    this.zoomTools = element("span", "kmo-tools", tools);
    this.scaleSwitch = button(this.zoomTools, "", "", () => this.setTrueScale(!this.isTrueScale));
    this.scaleSwitch.className = "kmo-switch";
    button(this.zoomTools, "Zoom in", "+", () => this.zoomBy(0.6));
    button(this.zoomTools, "Zoom out", "−", () => this.zoomBy(1 / 0.6));
    button(this.zoomTools, "Fit", "Fit", () => this.setZoom(null));
    for (const kind of ["PNG", "SVG"]) {
      button(tools, `Download the picture as ${kind}`, kind, () => savePicture(this, kind));
    }
    this.gifButton = button(tools, "Download the animation as GIF", "GIF", () => saveAnimation(this, this.gifButton));
    // A plain wheel scrolls the page; with Ctrl, or as a pinch, it zooms.
    const wheel = (event) => event.ctrlKey || event.metaKey || event.stopPropagation();
    this.grid.addEventListener("wheel", wheel, { capture: true, passive: true });
    this.resizing = new ResizeObserver(() => this.picture && this.redrawIfResized());
    this.resizing.observe(this.grid);
  }

  // `scene` names the data. The zoom is kept for as long as that stays the same.
  show(json, scene, isDark, step) {
    if (json === this.json && isDark === this.isDark) return;
    const isNew = json !== this.json;
    if (scene !== this.scene) this.zoom = null;
    Object.assign(this, { json, scene, isDark, picture: parsePicture(json, isDark) });
    const { panels, frames, code, legend, board } = this.picture;
    this.root.classList.toggle("kmo-dark", isDark);
    this.root.classList.toggle("kmo-film", frames.length > 0);
    this.root.classList.toggle("kmo-coded", code.length > 0 && !board);
    this.root.classList.toggle("kmo-tiled", Boolean(board));
    this.root.classList.toggle("kmo-paired", board?.is_outlier.length > 0);
    if (board) this.grid.append(this.boardNode);
    else this.boardNode.remove();
    if (isNew) this.board.load(board);
    this.fitted = null;
    this.root.dataset.panels = panels.length;
    this.code.replaceChildren(...code.map((line) => element("li", "", null, line)));
    this.legend.replaceChildren(...legend.map((key) => element("span", "", null, key)));
    for (const key of this.legend.children) key.dataset.symbol = key.textContent[0];
    this.gifButton.hidden = frames.length < 2;
    this.zoomTools.hidden = !panels.some((panel) => panel.view);
    while (this.panels.length > panels.length) this.removePanel();
    while (this.panels.length < panels.length) this.addPanel();
    panels.forEach(({ title, value, unit, subtitle }, index) => {
      const panel = this.panels[index];
      panel.title.textContent = title;
      panel.value.textContent = value;
      panel.unit.textContent = value && unit;
      panel.subtitle.textContent = panel.subtitle.title = subtitle;
      panel.head.hidden = !title;
      panel.plot.setAttribute("aria-label", [title || "Picture", value, panel.unit.textContent, subtitle].join(" "));
    });
    this.counters.hidden = !frames.some((frame) => frame.counters.length);
    // Beside a board, the counters head the tiles and the lines of code head the map.
    (board ? this.boardNode : this.panels[0]?.node)?.prepend(this.counters);
    (board ? this.panels[0].node : this.story).prepend(this.code);
    if (isNew) this.player.reset(step);
    else this.draw();
  }

  addPanel() {
    const node = element("figure", "kmo-panel");
    this.grid.insertBefore(node, this.story);
    const head = element("figcaption", "kmo-head", node);
    const [title, value, unit, subtitle] = ["title", "value", "unit", "subtitle"].map((name) =>
      element("span", `kmo-${name}`, head),
    );
    const stage = element("div", "kmo-stage", node);
    const plot = element("div", "kmo-plot", stage);
    const canvas = element("canvas", "kmo-sketch", stage);
    const words = svgElement(stage, "svg", { class: "kmo-words" });
    // Before the style sheet arrives these would enlarge the stage that they are sized by, without end.
    for (const layer of [plot, canvas, words]) layer.style.position = "absolute";
    canvas.oncontextrestored = () => this.draw();
    plot.setAttribute("role", "img");
    const panel = { node, head, title, value, unit, subtitle, stage, plot, canvas, words };
    stage.onpointermove = stage.onclick = (event) => showHover(this, panel, event);
    stage.onpointerleave = () => hideHover(panel);
    this.panels.push(panel);
  }

  removePanel() {
    const { node, plot } = this.panels.pop();
    Plotly.purge(plot);
    node.remove();
  }

  destroy() {
    this.beginFrame(); // cancels pending draws
    this.player.destroy();
    this.resizing.disconnect();
    while (this.panels.length) this.removePanel();
  }

  get frame() {
    return this.picture?.frames[this.step];
  }

  get maps() {
    return this.panels.filter((_, index) => this.picture.panels[index].view);
  }

  // Measures the panels, and decides what the maps show: returns their box.
  layOut() {
    for (const panel of this.panels) {
      Object.assign(panel, { width: panel.stage.clientWidth || 300, height: panel.stage.clientHeight || 300 });
    }
    const { view, reach, magnified } = this.picture.panels.find((panel) => panel.view) ?? {};
    if (!view) return (this.lens = null);
    const lens = reach && this.fitLens(view, reach, magnified);
    // A chosen view keeps its lens, or an edit would move the map under the pointer.
    if (!this.zoom) this.lens = this.isTrueScale ? null : lens;
    if (this.lens) this.lens.isMagnifying = this.frame?.is_magnified ?? true;
    this.scaleSwitch.hidden = !lens && !this.lens;
    const action = this.lens ? "True scale" : "Close up";
    Object.assign(this.scaleSwitch, { textContent: action, ariaLabel: action });
    this.scaleSwitch.title = this.lens ? "Show the far points where they really are" : "Let the bulk fill the map";
    if (this.zoom) return this.zoom;
    if (this.frame?.view) {
      const [left, right, bottom, top] = this.frame.view;
      const [low, high] = [[left, bottom], [right, top]].map((corner) => this.lens?.squeeze(...corner) ?? corner);
      return [low[0], high[0], low[1], high[1]];
    }
    return this.lens?.outer ?? (lens ? fittedBox(reach.extent, this.maps[0].width, this.maps[0].height, 0.12) : view);
  }

  // The lens for the maps' size. It is kept between frames, since magnifying takes a search.
  fitLens(view, reach, magnified) {
    const { width, height } = this.maps[0];
    if (this.fitted?.width !== width || this.fitted.height !== height) {
      const lens = Lens.fitted(view, reach, width / height, Boolean(magnified));
      if (magnified) lens?.magnify(magnified, width, height);
      this.fitted = { width, height, lens };
    }
    return this.fitted.lens;
  }

  // The current frame at rest.
  draw() {
    this.beginFrame();
    this.box = this.layOut();
    this.panels.forEach((panel, index) => this.drawPanel(panel, index, this.prepare(panel, index, this.box)));
    this.root.classList.remove("kmo-moving");
    this.root.dataset.drawn = "";
  }

  // A new picture. Maps are sketched first, so that they follow a drag or a held button.
  drawNew() {
    if (!("drawn" in this.root.dataset)) return this.draw();
    this.drawMoving(false, true);
  }

  // The current frame while the cursor moves. For `motionMs` its marks and its view are underway.
  drawMoving(motionMs, isNew = false, isSkimmed = false) {
    this.beginFrame();
    const [start, from, to] = [performance.now(), this.box, this.layOut()];
    const moves = `${from}` !== `${to}` || this.frame?.layers.flat().some((layer) => layer[3]);
    if (!moves || matchMedia("(prefers-reduced-motion: reduce)").matches) motionMs = 0;
    const paint = () => {
      const share = motionMs ? Math.min(1, (performance.now() - start) / motionMs) : 1;
      const progress = share * share * (3 - 2 * share);
      this.box = share < 1 && to ? to.map((edge, side) => from[side] + progress * (edge - from[side])) : to;
      this.panels.forEach((panel, index) => {
        const traces = this.prepare(panel, index, this.box, progress, isSkimmed || progress < 1);
        if (!traces.every(canSketch) || (isNew && !panel.box) || !axesOf(panel)) return this.drawPanel(panel, index, traces);
        sketch(panel, traces);
        panel.stage.classList.add("kmo-sketched");
      });
      this.root.classList.add("kmo-moving");
      if (share < 1) this.motion = requestAnimationFrame(paint);
      else this.resting = setTimeout(() => this.draw(), REST_MS);
    };
    paint();
  }

  beginFrame() {
    cancelAnimationFrame(this.motion);
    clearTimeout(this.resting);
    const text = this.frame?.text ?? "";
    if (this.sentence.textContent !== text) this.sentence.textContent = text;
    [...this.code.children].forEach((line, index) =>
      line.classList.toggle("kmo-lit", index === this.frame?.line),
    );
    this.counters.replaceChildren();
    for (const [name, value] of this.frame?.counters ?? []) {
      const counter = element("div", "", this.counters);
      element("span", "", counter, name);
      element("span", "kmo-count", counter, value);
    }
    this.board.draw(this.step, this.frame?.tile, this.isDark);
  }

  // Places a panel's captions, and returns its other traces as they are to be drawn.
  prepare(panel, index, box, progress = 1, isMoving = false) {
    const { layers, view } = this.picture.panels[index];
    const [{ width, height }, lens] = [panel, view && this.lens];
    // Markers keep their share of a map, from a phone to a lecture hall.
    const scale = view ? Math.min(Math.max(Math.min(width, height) / 450, 0.7), 1.6) : 1;
    const all = [...layers, ...(this.frame?.layers[index] ?? [])]
      .flatMap(([id, start, stop, moves]) => {
        const whole = this.picture.traces[id];
        if (whole.type === "heatmap") return whole;
        let trace = resized(start === undefined ? whole : cut(whole, start, stop), scale);
        if (moves && progress < 1) trace = underway(trace, progress);
        return [...(whole.kmo_under ? [whole.kmo_under] : []), lens ? lens.squeezed(trace) : trace];
      })
      .concat(lens ? [lens.margin(this.picture.margin_color)] : [])
      .filter((trace) => trace.x?.length !== 0)
      .sort((a, b) => (a.meta ?? 0) - (b.meta ?? 0));
    const isCaption = (trace) => view && "kmo_reach" in trace;
    panel.box = view && fittedBox(box, width, height);
    panel.traces = all.filter((trace) => !isCaption(trace));
    hideHover(panel);
    // Captions wait for the marks, since they would jump about while those move.
    const captions = all.filter((trace) => isCaption(trace) && (!isMoving || !trace.kmo_reach));
    placeCaptions(panel, panel.traces, captions, lens, scale, isMoving);
    return panel.traces;
  }

  drawPanel(panel, index, traces, mayUseCanvas = true) {
    const { layout: plain, view } = this.picture.panels[index];
    const layout = { ...structuredClone(plain), width: panel.width, height: panel.height, dragmode: false };
    if (view) {
      layout.xaxis.range = panel.box.slice(0, 2);
      layout.yaxis.range = panel.box.slice(2);
      layout.hovermode = false;
      // On a touch screen a swipe scrolls the page until the user has zoomed.
      if (this.zoom || !matchMedia("(pointer: coarse)").matches) layout.dragmode = "pan";
    }
    const isCrowded = traces.filter(hasMarkers).reduce((sum, trace) => sum + trace.x.length, 0) > MOST_SVG;
    const hasAxes = mayUseCanvas && layout.xaxis?.range && layout.yaxis?.range && !layout.showlegend;
    panel.isOnCanvas = hasAxes && (isCrowded || traces.some((trace) => trace.z)) && traces.every(canSketch);
    const needsWebGL = isCrowded && !panel.isOnCanvas && hasWebGL();
    const data = traces.map((trace) => ({
      ...trace,
      type: trace.type === "scattergl" && !needsWebGL ? "scatter" : trace.type,
      visible: !panel.isOnCanvas,
    }));
    const isFirst = !panel.plot.on;
    Plotly.react(panel.plot, data, layout, CONFIG);
    if (isFirst) this.followPans(panel);
    if (panel.isOnCanvas && !axesOf(panel)) return this.drawPanel(panel, index, traces, false);
    if (panel.isOnCanvas) sketch(panel, traces);
    panel.stage.classList.toggle("kmo-sketched", Boolean(panel.isOnCanvas));
  }

  followPans(panel) {
    const shown = (change) =>
      ["xaxis", "yaxis"].flatMap((axis) => [0, 1].map((end) => change[`${axis}.range[${end}]`] ?? panel.plot.layout[axis].range[end]));
    panel.plot.on("plotly_relayout", (change) => this.setZoom(shown(change)));
    panel.plot.on("plotly_relayouting", (change) => {
      panel.box = shown(change);
      panel.words.replaceChildren();
      if (panel.isOnCanvas) sketch(panel, panel.traces);
    });
  }

  redrawIfResized() {
    const isResized = ({ stage, width, height }) =>
      stage.clientWidth > 0 && (stage.clientWidth !== width || stage.clientHeight !== height);
    if (this.panels.some(isResized)) this.draw();
  }

  boxOf(panel) {
    return panel.box;
  }

  setZoom(box) {
    this.zoom = box;
    this.draw();
  }

  setTrueScale(isTrueScale) {
    this.isTrueScale = isTrueScale;
    if (this.picture && !this.scaleSwitch.hidden) this.setZoom(null);
  }

  zoomBy(factor) {
    const [left, right, bottom, top] = this.boxOf(this.maps[0]);
    const scaled = (low, high) => [-1, 1].map((side) => (low + high + side * factor * (high - low)) / 2);
    this.setZoom([...scaled(left, right), ...scaled(bottom, top)]);
  }
}
