// Chapter 6: the sample hardly grows. Its numbers come from shrinking.py.

class Growing extends Chapter {
  screens = [
    { size: 0, layout: "below" },
    { size: this.numbers.growing.sizes.length - 1, ms: 2400, layout: "below" },
  ];

  draw(pen) {
    const { sizes, box } = this.numbers.growing;
    const size = sizes[Math.round(this.state.size)];
    pen.half(0, box, "The data");
    this.map.drawCrowd(pen, size);
    pen.half(1, box, `Its sample: ×${whole(size.n / size.sample.length)} on average`);
    this.map.pointToStrays(pen);
    size.sample.forEach((point, entry) => {
      const radius = Math.max(2.8, 75 * Math.sqrt(size.weights[entry] / size.n));
      pen.dot(point, radius, { fill: pen.estimate, stroke: pen.paper, alpha: 0.85 });
    });
    const ofData = subsetsCard(`Subsets of <strong>${whole(size.n)} points</strong>`, size.ofData, "bad");
    const ofSample = subsetsCard(
      `Subsets of <strong>${size.sample.length} sample points</strong>`,
      size.ofSample,
      "estimate",
    );
    return { sheet: `<div class="story-pair">${ofData}${ofSample}</div>` };
  }

  control() {
    return sizeSlider(this.numbers.growing.sizes, this.state.size);
  }

  set(size) {
    this.state.size = size;
    return size === this.screens[1].size ? 1 : this.screen;
  }
}
