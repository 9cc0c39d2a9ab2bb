// A small chart for the sheet, as SVG that stretches while its text and dots keep their size.

class Plot {
  marks = [];

  constructor([left, right, bottom, top]) {
    this.x = (value) => (100 * (value - left)) / (right - left);
    this.y = (value) => (100 * (top - value)) / (top - bottom);
    this.box = [left, right, bottom, top];
  }

  zone([left, right, bottom, top], kind) {
    const [x, y] = [this.x(left), this.y(top)];
    const size = `width="${this.x(right) - x}%" height="${this.y(bottom) - y}%"`;
    this.marks.push(`<rect class="${kind}" x="${x}%" y="${y}%" ${size}/>`);
  }

  curve(points, kind) {
    const line = `<polyline class="${kind}" points="${each(points, ([x, y]) => `${this.x(x)},${this.y(y)} `)}"/>`;
    this.marks.push(`<svg viewBox="0 0 100 100" preserveAspectRatio="none">${line}</svg>`);
  }

  // A dashed line across the chart.
  rule(y) {
    this.curve(
      this.box.slice(0, 2).map((x) => [x, y]),
      "dashed",
    );
  }

  dot([x, y], kind) {
    this.marks.push(`<circle class="${kind}" cx="${this.x(x)}%" cy="${this.y(y)}%" r="0.33em" data-value="${y}"/>`);
  }

  // Values as dots that spread across the column from `left` to `left` + 1.
  swarm(left, values, kindOf) {
    values.forEach((value, at) => this.dot([left + lerp(0.15, 0.85, at / (values.length - 1)), value], kindOf(value)));
  }

  // `below` is in lines of text. A kind of "start" or "end" aligns the text.
  text([x, y], words, kind = "", below = 0) {
    const place = `x="${this.x(x)}%" y="${this.y(y)}%" dy="${0.35 + 1.2 * below}em"`;
    this.marks.push(`<text class="${kind}" ${place}>${words}</text>`);
  }

  // Labels the upright axis at each of the values.
  scale(values, write = whole) {
    for (const value of values) this.text([this.box[0], value], `${write(value)}&ensp;`, "end");
  }

  html(title, kind = "") {
    return `<div class="story-plot ${kind}"><span>${title}</span><svg>${this.marks.join("")}</svg></div>`;
  }
}
