// Saves the panels as they are on screen, with their titles and the legend, as one image.

const MARGIN = 12;
const SHARPNESS = 2;

async function composePicture(view) {
  view.draw();
  const shown = view.root.getBoundingClientRect();
  const origin = new DOMRect(shown.x - MARGIN, shown.y - MARGIN, shown.width + 2 * MARGIN, shown.height + 2 * MARGIN);
  const style = getComputedStyle(view.root);
  const { width, height } = origin;
  const sheet = svgElement(document.createDocumentFragment(), "svg", { width, height });
  svgElement(sheet, "rect", { width, height, fill: style.getPropertyValue("--paper") });
  const placeOf = (node) => {
    const { left, top, width, height } = node.getBoundingClientRect();
    return { x: left - origin.left, y: top - origin.top, width, height };
  };
  for (const panel of view.panels) {
    const { node, stage, plot, canvas, words, isOnCanvas } = panel;
    if (isOnCanvas) sketch(panel, panel.traces, SHARPNESS);
    const url = await Plotly.toImage(plot, { format: "svg" });
    const source = decodeURIComponent(url.slice(url.indexOf(",") + 1));
    const inside = svgElement(sheet, "svg", placeOf(stage));
    inside.append(new DOMParser().parseFromString(source, "image/svg+xml").documentElement);
    if (isOnCanvas) svgElement(inside, "image", { href: canvas.toDataURL(), width: "100%", height: "100%" });
    for (const own of words.children) {
      const copy = inside.appendChild(own.cloneNode(true));
      if (own.tagName !== "text") continue;
      // The page's font is not in the file, and a wider one would cover the marks.
      copy.setAttribute("textLength", own.getComputedTextLength());
      copy.setAttribute("lengthAdjust", "spacingAndGlyphs");
    }
    svgElement(sheet, "rect", { ...placeOf(node), rx: 4, fill: "none", stroke: style.getPropertyValue("--muted"), "stroke-opacity": 0.5 });
  }
  if (view.picture.board) {
    const tiles = svgElement(sheet, "svg", { ...placeOf(view.board.stage), "font-family": "sans-serif" });
    tiles.append(...view.board.sheet.cloneNode(true).children);
  }
  // Each word goes where the page laid it out, since SVG text does not wrap.
  const range = document.createRange();
  for (const label of view.root.querySelectorAll(".kmo-head span, .kmo-counters span, .kmo-legend span, .kmo-code li, .kmo-sentence")) {
    const { color, fontSize, fontWeight } = getComputedStyle(label);
    const lines = new Map();
    for (const word of label.textContent.matchAll(/\S+/g)) {
      range.setStart(label.firstChild, word.index);
      range.setEnd(label.firstChild, word.index + word[0].length);
      const box = range.getBoundingClientRect();
      if (!box.width) continue;
      const line = lines.get(box.bottom) ?? { left: box.left, words: [] };
      lines.set(box.bottom, { ...line, right: box.right, words: [...line.words, word[0]] });
    }
    for (const [bottom, { left, right, words }] of lines) {
      svgElement(sheet, "text", {
        x: left - origin.left,
        y: bottom - origin.top - parseFloat(fontSize) / 3,
        textLength: right - left,
        lengthAdjust: "spacingAndGlyphs",
        fill: color,
        style: `font: ${fontWeight} ${fontSize} sans-serif`,
      }).textContent = words.join(" ");
    }
  }
  return new XMLSerializer().serializeToString(sheet);
}

async function savePicture(view, kind) {
  let url = `data:image/svg+xml;charset=utf-8,${encodeURIComponent(await composePicture(view))}`;
  if (kind === "PNG") {
    const image = Object.assign(new Image(), { src: url });
    await image.decode();
    const canvas = element("canvas", "");
    Object.assign(canvas, { width: SHARPNESS * image.width, height: SHARPNESS * image.height });
    canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
    url = canvas.toDataURL();
  }
  Object.assign(element("a", ""), { href: url, download: `kmo.${kind.toLowerCase()}` }).click();
}
