// Moves through the chapters' screens by button, key and pointer, and keeps the page in step.

const CHAPTERS = {
  stealing: Stealing,
  guessing: Guessing,
  baseline: Baseline,
  cutting: Cutting,
  weighing: Weighing,
  growing: Growing,
  mirroring: Mirroring,
  theorem: Theorem,
  checking: Checking,
};
const MOVE_MS = 700;
const FORWARD_KEYS = ["ArrowRight", "PageDown", " "];
const BACK_KEYS = ["ArrowLeft", "PageUp"];
const LOCAL_APP = "http://127.0.0.1:8501/";

const SKELETON = `
  <nav class="story-chapters" aria-label="Chapters"></nav>
  <header class="story-head" aria-live="polite"><p class="story-kicker"></p><h1></h1></header>
  <p class="story-text" aria-live="polite"></p>
  <div class="story-control"></div>
  <div class="story-facts"></div>
  <figure class="story-stage"><canvas role="img"></canvas><div class="story-sheet"></div></figure>
  <footer class="story-foot">
    <button type="button" class="story-back" aria-label="Back">←</button>
    <button type="button" class="story-next"></button>
  </footer>`;

class Teller {
  leaving = new AbortController();
  written = new WeakMap();

  // In the app, `app` has the name of the `file` to download, and `explore`s the scene at the end.
  constructor(parent, { numbers, chapters }, app = null) {
    this.app = app;
    this.root = Object.assign(document.createElement("section"), { className: "story", innerHTML: SKELETON });
    this.root.teller = this;
    parent.append(this.root);
    this.map = new SceneMap(numbers);
    this.texts = Object.values(chapters);
    this.chapters = Object.keys(chapters).map((name) => new CHAPTERS[name](numbers, this.map));
    this.pen = new Pen(this.root.querySelector("canvas"));
    this.listChapters();
    this.listen();
    const linked = new URLSearchParams(location.search).get("chapter");
    this.open(Math.max(0, this.chapters.findIndex((_, at) => String(at + 1) === linked)));
  }

  part(name) {
    return this.root.querySelector(`.story-${name}`);
  }

  get chapter() {
    return this.chapters[this.at];
  }

  get isLastScreen() {
    return this.chapter.screen === this.chapter.screens.length - 1;
  }

  get isEnd() {
    return this.isLastScreen && this.at === this.chapters.length - 1;
  }

  setDark(isDark) {
    if (isDark === this.root.classList.contains("story-dark")) return;
    this.root.classList.toggle("story-dark", isDark);
    this.render();
  }

  destroy() {
    this.leaving.abort();
    this.resizing.disconnect();
    cancelAnimationFrame(this.moving);
    this.root.remove();
  }

  listChapters() {
    const button = ({ name }, at) =>
      `<button type="button" data-chapter="${at}" aria-label="Chapter ${at + 1}: ${name}"><span>${at + 1}</span><em>${name}</em></button>`;
    const download = this.app ? `<button type="button" class="story-save" data-download="${this.app.file}" title="The story as one file, which works offline">Download</button>` : "";
    this.part("chapters").innerHTML = each(this.texts, button) + download;
  }

  listen() {
    const { canvas } = this.pen;
    const on = (target, type, listener, options) =>
      target.addEventListener(type, listener, { signal: this.leaving.signal, ...options });
    const pointOf = (event) => {
      const { left, top } = canvas.getBoundingClientRect();
      return this.pen.place([event.clientX - left, event.clientY - top]);
    };
    const grabs = (event) => this.chapter.grabs(pointOf(event), this.pen);
    on(this.part("next"), "click", () => this.next());
    on(this.part("back"), "click", () => this.back());
    on(this.root, "click", ({ target }) => {
      const { chapter, choice } = target.closest("button")?.dataset ?? {};
      if (chapter) this.open(Number(chapter));
      if (choice) this.moveTo(Number(choice));
    });
    on(this.part("control"), "input", ({ target }) => this.touch(() => this.chapter.set(Number(target.value))));
    on(window, "keydown", (event) => this.onKey(event));
    // A finger that holds nothing scrolls the page.
    on(canvas, "touchstart", (event) => this.isHolding && event.preventDefault(), { passive: false });
    on(canvas, "pointerdown", (event) => {
      this.isHolding = event.button === 0 && grabs(event);
      if (!this.isHolding) return;
      canvas.setPointerCapture(event.pointerId);
      this.touch(() => this.chapter.press(pointOf(event)));
    });
    on(canvas, "pointermove", (event) => {
      if (this.isHolding && this.chapter.drags) this.touch(() => this.chapter.drag(pointOf(event)));
      canvas.style.cursor = this.isHolding || grabs(event) ? "pointer" : "";
    });
    on(canvas, "lostpointercapture", () => (this.isHolding = false));
    this.resizing = new ResizeObserver(() => this.render());
    this.resizing.observe(canvas);
  }

  // A slider keeps its arrows and a button its space bar. A clicker's page keys always turn.
  onKey(event) {
    const { key, target } = event;
    if (event.altKey || event.ctrlKey || event.metaKey || !this.root.isConnected) return;
    if (key === " " && target.closest?.("button, a, input")) return;
    if (key.startsWith("Arrow") && target.matches?.("input")) return;
    if (![...FORWARD_KEYS, ...BACK_KEYS].includes(key)) return;
    event.preventDefault();
    if (BACK_KEYS.includes(key)) this.back();
    else if (!(this.isEnd && (event.repeat || !this.app))) this.next();
  }

  next() {
    if (!this.isLastScreen) this.moveTo(this.chapter.screen + 1);
    else if (!this.isEnd) this.open(this.at + 1);
    else if (this.app) this.app.explore();
    else this.open(0);
  }

  back() {
    if (this.chapter.screen) this.moveTo(this.chapter.screen - 1, 0);
    else if (this.at) this.open(this.at - 1, this.chapters[this.at - 1].screens.length - 1);
  }

  open(at, screen = 0) {
    this.at = at;
    this.moveTo(screen, 0);
    const address = new URL(location);
    address.searchParams.set("chapter", at + 1);
    try {
      history.replaceState(history.state, "", address);
    } catch {
      // Some browsers let no file on a disk change its address.
    }
  }

  moveTo(screen, longest = Infinity) {
    const { chapter } = this;
    const { ms = MOVE_MS, layout, ...goal } = chapter.screens[screen];
    const start = { ...chapter.state };
    const moves = Object.keys(goal).filter((name) => typeof goal[name] === "number" && start[name] !== goal[name]);
    const isStill = !moves.length || matchMedia("(prefers-reduced-motion: reduce)").matches;
    const duration = isStill ? 0 : Math.min(ms, longest);
    const began = performance.now();
    const advance = () => {
      const share = duration ? Math.min((performance.now() - began) / duration, 1) : 1;
      Object.assign(chapter.state, goal);
      this.moving = share < 1 ? requestAnimationFrame(advance) : 0;
      const eased = (1 - Math.cos(Math.PI * share)) / 2;
      if (this.moving) for (const name of moves) chapter.state[name] = lerp(start[name], goal[name], eased);
      this.render();
    };
    cancelAnimationFrame(this.moving);
    chapter.screen = screen;
    advance();
  }

  // The reader's hand ends any movement, and the text follows what the hand has done.
  touch(change) {
    cancelAnimationFrame(this.moving);
    this.moving = 0;
    const screen = change() ?? this.chapter.screen;
    if (screen === NEXT) return this.next();
    this.chapter.screen = screen;
    this.render();
  }

  write(element, html) {
    if (this.written.get(element) === html) return;
    this.written.set(element, html);
    element.innerHTML = html;
  }

  render() {
    const { chapter, at } = this;
    const { name, screens } = this.texts[at];
    const { title, text, action, step } = screens[chapter.screen];
    const steps = each(STEPS, (_, which) => `<i class="${which < step ? "done" : ""}"></i>`);
    this.write(this.part("kicker"), step ? `${steps} Step ${step} of ${STEPS.length}: ${STEPS[step - 1]}` : name);
    this.write(this.root.querySelector("h1"), title);
    this.write(this.part("text"), text);
    const ending = this.app ? "Explore this scene in the app" : "Start again";
    this.write(this.part("next"), action ?? (this.isEnd ? ending : `Next: ${this.texts[at + 1].name}`));
    this.part("back").disabled = !at && !chapter.screen;
    this.part("chapters").querySelectorAll("[data-chapter]").forEach((button, which) => {
      const share = which === at ? (chapter.screen + 1) / screens.length : Number(which < at);
      button.style.setProperty("--read", percent(share));
      button.ariaCurrent = which === at ? "step" : null;
    });
    this.showControl(chapter.control());
    this.pen.canvas.ariaLabel = title;
    this.part("stage").dataset.layout = chapter.screens[chapter.screen].layout ?? "";
    this.pen.begin();
    const { facts = "", sheet = "" } = chapter.draw(this.pen);
    this.write(this.part("facts"), facts + (this.isEnd && !this.app ? this.wayToApp() : ""));
    this.write(this.part("sheet"), sheet);
    this.root.dataset.screen = `${at + 1}.${chapter.screen + 1}`;
    this.root.toggleAttribute("data-moving", Boolean(this.moving));
  }

  wayToApp() {
    const address = `${LOCAL_APP}?${new URLSearchParams(this.map.link)}`;
    return `<small>Try your own data in kmo, the Python app that computed this story. With <code>kmo app</code> running, <a href="${address}">this link</a> opens the same points.</small>`;
  }

  // The control is made once and then only updated, so that it keeps the hand and the focus.
  showControl(control) {
    const holder = this.part("control");
    if (!control) return this.write(holder, "");
    const { label, choices, text, value, most, step } = control;
    if (choices) {
      const buttons = each(choices, (choice, at) => `<button type="button" data-choice="${at}">${choice}</button>`);
      this.write(holder, `<div role="group" aria-label="${label}">${buttons}</div>`);
      return holder.querySelectorAll("button").forEach((button, at) => (button.ariaPressed = at === value));
    }
    this.write(holder, `<label>${label}<output></output><input type="range" max="${most}" step="${step}"></label>`);
    Object.assign(holder.querySelector("input"), { value, ariaValueText: text });
    holder.querySelector("output").value = text;
  }
}
