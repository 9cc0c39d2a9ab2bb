// Moves a cursor over a picture's frames. Nothing here talks to the server.

const STEP_MS = 1400;
const EXCERPT_MS = 800;
const SPEEDS = [0.5, 1, 2, 5, 25];
const ICONS = {
  play: "M7 4v16l13-8z",
  pause: "M6 4h4v16H6zM14 4h4v16h-4z",
  back: "M6 5h2v14H6zM19 5v14l-10-7z",
  forward: "M16 5h2v14h-2zM5 5v14l10-7z",
};

function setIcon(node, name) {
  node.innerHTML = `<svg viewBox="0 0 24 24" aria-hidden="true"><path d="${ICONS[name]}"/></svg>`;
}

class Player {
  timer = null;
  onStep = () => {};

  constructor(view) {
    this.view = view;
    const bar = element("div", "kmo-player", view.root);
    this.toggle = button(bar, "Play", "", () => (this.timer ? this.pause() : this.play()));
    this.toggle.className = "kmo-primary";
    setIcon(button(bar, "Step back", "", () => this.jump(view.step - 1)), "back");
    setIcon(button(bar, "Step forward", "", () => this.jump(view.step + 1)), "forward");
    this.scrubber = element("input", "", bar);
    Object.assign(this.scrubber, { type: "range", min: 0, ariaLabel: "Step" });
    this.scrubber.oninput = () => this.jump(Number(this.scrubber.value));
    this.counter = element("span", "kmo-counter", bar);
    this.skip = button(bar, "", "", () => this.jump(this.nextMilestone));
    this.speed = element("select", "", bar);
    this.speed.ariaLabel = "Speed";
    for (const speed of SPEEDS) this.speed.add(new Option(`${speed}×`, speed, false, speed === 1));
    this.onKey = (event) => this.press(event);
    document.addEventListener("keydown", this.onKey);
  }

  get last() {
    return this.view.picture.frames.length - 1;
  }

  // Past the last milestone the search starts over, so the button always leads somewhere.
  get nextMilestone() {
    const { frames } = this.view.picture;
    const next = frames.findIndex((frame, at) => frame.is_milestone && at > this.view.step);
    return next >= 0 ? next : frames.findIndex((frame) => frame.is_milestone);
  }

  reset(step) {
    const { milestone } = this.view.picture;
    this.scrubber.max = Math.max(this.last, 0);
    this.skip.textContent = this.skip.title = this.skip.ariaLabel = milestone;
    this.skip.hidden = this.nextMilestone < 0;
    this.pause();
    this.moveTo(step ?? this.last);
    this.view.drawNew();
    this.onStep(step === undefined ? null : this.view.step);
  }

  jump(step) {
    const isNext = step === this.view.step + 1 && step <= this.last;
    this.pause();
    this.moveTo(step);
    this.view.drawMoving(isNext ? MOTION_MS : 0);
    this.onStep(this.view.step);
  }

  moveTo(step) {
    this.view.step = this.scrubber.value = Math.max(0, Math.min(step, this.last));
    this.counter.textContent = `${this.view.step} / ${this.last}`;
    if (!this.timer) this.pause();
  }

  durationOf(step) {
    const isSkimming = Number(this.speed.value) === SPEEDS.at(-1);
    return (STEP_MS * (isSkimming ? 1 : this.view.picture.frames[step].pace)) / this.speed.value;
  }

  // Plays on to the end, or only the frames from `first` to `last`.
  play(first = this.view.step >= this.last ? 0 : this.view.step + 1, last = this.last) {
    const isExcerpt = last < this.last;
    const tick = (step) => {
      const began = performance.now();
      const stepMs = isExcerpt ? EXCERPT_MS : this.durationOf(step);
      this.moveTo(step);
      const isSkimmed = stepMs <= 200; // too fast to see a motion or to read a caption
      this.view.drawMoving(isSkimmed ? 0 : Math.min(0.6 * stepMs, 2 * MOTION_MS), false, isSkimmed);
      this.onStep(step);
      if (step >= last) return this.pause();
      this.timer = setTimeout(tick, stepMs - (performance.now() - began), step + 1);
    };
    clearTimeout(this.timer);
    this.timer = setTimeout(tick, 0, first);
    this.label("Pause");
  }

  pause() {
    clearTimeout(this.timer);
    this.timer = null;
    this.label(this.view.picture && this.view.step < this.last ? "Play" : "Play from the start");
  }

  label(action) {
    if (action === this.toggle.ariaLabel && this.toggle.firstChild) return;
    setIcon(this.toggle, action === "Pause" ? "pause" : "play");
    this.toggle.append(action);
    this.toggle.title = this.toggle.ariaLabel = action;
    // A screen reader should hear a chosen step, not every step of a playback.
    this.view.sentence.ariaLive = action === "Pause" ? "off" : "polite";
  }

  press(event) {
    const owners = "input, select, textarea, canvas, [role=slider], [role=radio], [role=tab]";
    // A clicker sends the page keys, wherever the last click left the focus.
    const turn = { PageUp: -1, PageDown: 1 }[event.key];
    const isOwned = event.target.closest?.(turn ? "textarea, [role=combobox][aria-expanded=true], [role=listbox]" : owners);
    const isTaken = isOwned || event.altKey || event.metaKey || event.ctrlKey;
    if (isTaken || !this.view.picture || this.last < 0 || !this.view.root.isConnected) return;
    const move = turn ?? { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (move) this.jump(this.view.step + move);
    else if (event.key === " " && !event.target.closest?.("button, a, summary")) this.toggle.click();
    else return;
    event.preventDefault();
  }

  destroy() {
    this.pause();
    document.removeEventListener("keydown", this.onKey);
  }
}
