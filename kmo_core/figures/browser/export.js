// Saves the panels as they are on screen, with their titles and the legend, as one image, and an
// animation as a GIF of such images.

const MARGIN = 12;
const SHARPNESS = 2;
const GIF_WIDTH = 1280; // pixels at most, which fills a slide
const GIF_ENDING_MS = 3000; // the last frame stays this long before the GIF starts over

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

async function pictureUrl(view) {
  return `data:image/svg+xml;charset=utf-8,${encodeURIComponent(await composePicture(view))}`;
}

// The picture on a canvas, whose size `sizeFor` gives from the picture's own.
async function paintPicture(view, sizeFor) {
  const image = Object.assign(new Image(), { src: await pictureUrl(view) });
  await image.decode();
  const canvas = Object.assign(element("canvas", ""), sizeFor(image));
  canvas.getContext("2d", { willReadFrequently: true }).drawImage(image, 0, 0, canvas.width, canvas.height);
  return canvas;
}

function saveUrl(href, download) {
  Object.assign(element("a", ""), { href, download }).click();
}

async function savePicture(view, kind) {
  const sharpened = ({ width, height }) => ({ width: SHARPNESS * width, height: SHARPNESS * height });
  const url = kind === "PNG" ? (await paintPicture(view, sharpened)).toDataURL() : await pictureUrl(view);
  saveUrl(url, `kmo.${kind.toLowerCase()}`);
}

// Steps through the animation and saves a frame per step, timed by the player's speed. The button
// shows the progress. Pressing it again cancels, and so does a new picture.
async function saveAnimation(view, trigger) {
  if (view.recording) return (view.recording.isCanceled = true);
  const recording = (view.recording = { isCanceled: false });
  const { json, player, step: before } = view;
  const isOnShow = () => view.json === json && view.root.isConnected;
  let size, gif;
  const sizeFor = ({ width, height }) => {
    const scale = Math.min(SHARPNESS, GIF_WIDTH / Math.max(width, height));
    return (size ??= { width: Math.round(scale * width), height: Math.round(scale * height) });
  };
  // The label changes within a fixed width, or the legend beside it would move between frames.
  trigger.style.width = `${trigger.offsetWidth}px`;
  try {
    for (let step = 0; step <= player.last; step++) {
      trigger.textContent = `${Math.floor((100 * step) / (player.last + 1))}%`;
      player.pause();
      player.moveTo(step);
      const canvas = await paintPicture(view, sizeFor);
      if (recording.isCanceled || !isOnShow()) return;
      gif ??= new GifWriter(size.width, size.height);
      const { data } = canvas.getContext("2d").getImageData(0, 0, size.width, size.height);
      gif.addFrame(data, step < player.last ? player.durationOf(step) : GIF_ENDING_MS);
    }
    const url = URL.createObjectURL(gif.finish());
    saveUrl(url, "kmo.gif");
    setTimeout(() => URL.revokeObjectURL(url), 60_000);
  } catch (error) {
    if (isOnShow()) throw error; // otherwise the panels were removed in the middle of a frame
  } finally {
    view.recording = null;
    trigger.textContent = "GIF";
    trigger.style.width = "";
    if (isOnShow()) player.jump(before);
  }
}
