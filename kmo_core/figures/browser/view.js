// Draws a picture (kmo_core/figures/picture.py) into a root element. Plots are updated in place,
// which is what keeps the zoom and avoids blank frames.

const CONFIG = { displayModeBar: false, scrollZoom: true, doubleClick: false, showTips: false };
const SWELL_MS = 300;
const REST_MS = 250;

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

function parsePicture(json, isDark) {
  const swaps = isDark ? JSON.parse(json).dark : {};
  return JSON.parse(json, (key, value) => {
    if (typeof value?.f8 === "string") {
      const text = atob(value.f8);
      const bytes = new Uint8Array(text.length);
      for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
      return new Float64Array(bytes.buffer);
    }
    if (key === "type" && value === "scattergl" && !hasWebGL()) return "scatter";
    return key.endsWith("color") && typeof value === "string" ? (swaps[value] ?? value) : value;
  });
}

function cut(trace, start, stop) {
  const part = (owner) =>
    Object.fromEntries(
      Object.entries(owner).map(([key, value]) => {
        if (key === "marker") return [key, part(value)];
        const isPerPoint = ArrayBuffer.isView(value) || key === "hovertext";
        return [key, isPerPoint ? value.slice(start, stop) : value];
      }),
    );
  return part(trace);
}

function resized(trace, factor) {
  const size = trace.marker?.size;
  if (size === undefined) return { ...trace };
  const scaled = ArrayBuffer.isView(size) ? size.map((each) => each * factor) : size * factor;
  return { ...trace, marker: { ...trace.marker, size: scaled } };
}

class View {
  zoom = null; // the user's own view of the maps, once they have chosen one
  panels = [];
  step = 0;

  constructor(root) {
    this.root = root;
    root.classList.add("kmo");
    this.grid = element("div", "kmo-grid", root);
    this.story = element("div", "kmo-story", this.grid);
    this.code = element("ol", "kmo-code", this.story);
    this.sentence = element("p", "kmo-sentence", this.story);
    this.player = new Player(this);
    const footer = element("div", "kmo-footer", root);
    this.legend = element("div", "kmo-legend", footer);
    const tools = element("div", "kmo-tools", footer);
    this.zoomTools = element("span", "kmo-tools", tools);
    button(this.zoomTools, "Zoom in", "+", () => this.zoomBy(0.6));
    button(this.zoomTools, "Zoom out", "−", () => this.zoomBy(1 / 0.6));
    button(this.zoomTools, "Show all the data", "Fit", () => this.fit());
    for (const kind of ["PNG", "SVG"]) {
      button(tools, `Download the picture as ${kind}`, kind, () => savePicture(this, kind));
    }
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
    const { panels, frames, code, legend } = this.picture;
    this.root.classList.toggle("kmo-dark", isDark);
    this.root.classList.toggle("kmo-film", frames.length > 0);
    this.root.classList.toggle("kmo-coded", code.length > 0);
    this.root.dataset.panels = panels.length;
    this.code.replaceChildren(...code.map((line) => element("li", "", null, line)));
    this.legend.replaceChildren(...legend.map((key) => element("span", "", null, key)));
    this.zoomTools.hidden = !panels.some((panel) => panel.view);
    while (this.panels.length > panels.length) this.removePanel();
    while (this.panels.length < panels.length) this.addPanel();
    panels.forEach(({ title, value, subtitle }, index) => {
      const panel = this.panels[index];
      panel.title.textContent = title;
      panel.value.textContent = value;
      panel.subtitle.textContent = panel.subtitle.title = subtitle;
      panel.head.hidden = !title;
      panel.plot.setAttribute("aria-label", [title || "Picture", value, subtitle].join(" "));
    });
    if (isNew) this.player.reset(step);
    else this.draw();
  }

  addPanel() {
    const node = element("figure", "kmo-panel");
    this.grid.insertBefore(node, this.story);
    const head = element("figcaption", "kmo-head", node);
    const [title, value, subtitle] = ["title", "value", "subtitle"].map((name) =>
      element("span", `kmo-${name}`, head),
    );
    const stage = element("div", "kmo-stage", node);
    const plot = element("div", "kmo-plot", stage);
    const canvas = element("canvas", "kmo-sketch", stage);
    plot.setAttribute("role", "img");
    this.panels.push({ node, head, title, value, subtitle, stage, plot, canvas });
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

  get box() {
    return this.zoom ?? this.frame?.view ?? this.picture.panels.find((panel) => panel.view)?.view;
  }

  // The current frame, by Plotly.
  draw() {
    this.beginFrame();
    this.drawnBox = this.box;
    this.panels.forEach((panel, index) => this.drawPanel(panel, index));
    this.root.classList.remove("kmo-moving");
    this.root.dataset.drawn = "";
  }

  // A new picture. Small maps are sketched first, so that they follow a drag or a held button.
  drawNew() {
    const { panels, traces } = this.picture;
    const isSmallMap = panels.every((panel) => panel.view) && traces.every((t) => t.type === "scatter");
    if (!this.drawnBox || !isSmallMap) return this.draw();
    this.drawnBox = this.box;
    this.panels.forEach((panel, index) => this.drawPanel(panel, index, true));
    this.drawMoving(false);
  }

  // The current frame while the cursor moves, with its new samples growing if `swells`.
  drawMoving(swells) {
    const start = performance.now();
    swells &&= this.frame?.layers.flat().some((layer) => layer[3]);
    swells &&= !matchMedia("(prefers-reduced-motion: reduce)").matches;
    const paint = () => {
      const swell = swells ? Math.min(1, 0.3 + (0.7 * (performance.now() - start)) / SWELL_MS) : 1;
      const traces = this.panels.map((_, index) => this.tracesOf(index, swell));
      if (`${this.box}` !== `${this.drawnBox}` || !traces.flat().every(canSketch)) return this.draw();
      this.beginFrame();
      this.panels.forEach(({ canvas, plot }, index) => sketch(canvas, plot, traces[index]));
      this.root.classList.add("kmo-moving");
      if (swell < 1) this.swelling = requestAnimationFrame(paint);
      else this.resting = setTimeout(() => this.draw(), REST_MS);
    };
    paint();
  }

  beginFrame() {
    cancelAnimationFrame(this.swelling);
    clearTimeout(this.resting);
    const text = this.frame?.text ?? "";
    if (this.sentence.textContent !== text) this.sentence.textContent = text;
    [...this.code.children].forEach((line, index) =>
      line.classList.toggle("kmo-lit", index === this.frame?.line),
    );
  }

  tracesOf(index, swell = 1) {
    const { layers, view } = this.picture.panels[index];
    const { width, height } = this.panels[index];
    // Markers keep their share of a map, from a phone to a lecture hall.
    const scale = view ? Math.min(Math.max(Math.min(width, height) / 450, 0.7), 1.6) : 1;
    return [...layers, ...(this.frame?.layers[index] ?? [])]
      .map(([id, start, stop, swells]) => {
        const whole = this.picture.traces[id];
        return resized(start === undefined ? whole : cut(whole, start, stop), scale * (swells ? swell : 1));
      })
      .filter((trace) => trace.x.length > 0)
      .sort((a, b) => (a.meta ?? 0) - (b.meta ?? 0));
  }

  drawPanel(panel, index, isEmpty = false) {
    const { layout: plain, view } = this.picture.panels[index];
    const size = { width: panel.stage.clientWidth, height: panel.stage.clientHeight };
    const layout = { ...structuredClone(plain), ...size, dragmode: false };
    Object.assign(panel, size);
    if (view) {
      layout.xaxis.range = this.box.slice(0, 2);
      layout.yaxis.range = this.box.slice(2);
      // On a touch screen a swipe scrolls the page until the user has zoomed.
      if (this.zoom || !matchMedia("(pointer: coarse)").matches) layout.dragmode = "pan";
    }
    const isFirst = !panel.plot.on;
    Plotly.react(panel.plot, isEmpty ? [] : this.tracesOf(index), layout, CONFIG);
    if (isFirst) panel.plot.on("plotly_relayout", () => this.setZoom(this.boxOf(panel)));
  }

  redrawIfResized() {
    const isResized = ({ stage, width, height }) =>
      stage.clientWidth > 0 && (stage.clientWidth !== width || stage.clientHeight !== height);
    if (this.panels.some(isResized)) this.draw();
  }

  boxOf({ plot }) {
    return [...plot.layout.xaxis.range, ...plot.layout.yaxis.range];
  }

  setZoom(box) {
    this.zoom = box;
    this.draw();
  }

  fit() {
    this.setZoom(this.frame?.view ? this.picture.panels.find((panel) => panel.view).view : null);
  }

  zoomBy(factor) {
    const [left, right, bottom, top] = this.boxOf(this.maps[0]);
    const scaled = (low, high) => [-1, 1].map((side) => (low + high + side * factor * (high - low)) / 2);
    this.setZoom([...scaled(left, right), ...scaled(bottom, top)]);
  }
}
