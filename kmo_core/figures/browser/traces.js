// Reads a picture's JSON (kmo_core/figures/picture.py), and cuts and animates its traces.

const ARRAY_TYPES = { f8: Float64Array, f4: Float32Array, u1: Uint8Array };

function decodeArray([kind, content, width]) {
  if (kind === "text") return content;
  const text = atob(content);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const values = new ARRAY_TYPES[kind](bytes.buffer);
  if (!width) return values;
  return Array.from({ length: values.length / width }, (_, row) => values.subarray(row * width, (row + 1) * width));
}

function parsePicture(json, isDark) {
  const { arrays, dark, ...picture } = JSON.parse(json);
  const decoded = arrays.map(decodeArray);
  const revive = (owner) => {
    for (const [key, value] of Object.entries(owner)) {
      if (value?.array !== undefined) owner[key] = decoded[value.array];
      else if (value && typeof value === "object") revive(value);
      else if (isDark && key.endsWith("color")) owner[key] = dark[value] ?? value;
    }
    return owner;
  };
  return revive(picture);
}

// Text for Plotly has its tags escaped, and <br> between lines.
function plainText(text) {
  const entities = { "<br>": "\n", "&lt;": "<", "&gt;": ">", "&amp;": "&" };
  return text.replace(/<br>|&(lt|gt|amp);/g, (entity) => entities[entity]);
}

function cut(trace, start, stop) {
  const part = (owner) =>
    Object.fromEntries(
      Object.entries(owner).map(([key, value]) => {
        if (key === "marker") return [key, part(value)];
        const isPerPoint = ArrayBuffer.isView(value) || key === "hovertext" || key === "text";
        return [key, isPerPoint ? value.slice(start, stop) : value];
      }),
    );
  return part(trace);
}

function resized(trace, factor) {
  const size = trace.marker?.size;
  if (size === undefined) return { ...trace };
  const scaled = ArrayBuffer.isView(size) ? Float64Array.from(size, (each) => each * factor) : size * factor;
  return { ...trace, marker: { ...trace.marker, size: scaled } };
}

// Part of the way into a frame: markers that come from somewhere move, and the others grow.
function underway(trace, progress) {
  const from = trace.kmo_from_scale ?? 0.3;
  const factor = from + (1 - from) * progress;
  if (!trace.kmo_from_x) return { ...resized(trace, factor), kmo_magnified: trace.kmo_magnified * factor };
  const between = (start, to) => Float64Array.from(to, (end, i) => start[i] + progress * (end - start[i]));
  return { ...trace, x: between(trace.kmo_from_x, trace.x), y: between(trace.kmo_from_y, trace.y) };
}

function valueAt(value, index) {
  return typeof value === "object" ? value[index] : value;
}

function hasMarkers(trace) {
  return Boolean(trace.mode?.includes("markers"));
}
