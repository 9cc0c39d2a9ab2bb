// Moves along the main path and its side trips, by button and key, and writes each screen's words.

import { SceneMap } from "./map.js";
import { CHAPTERS, PATH } from "./path.js";
import { refill, Stage } from "./stage.js";
import { create, emphasize, Words } from "./words.js";

/** @import {Engine, Numbers} from "./numbers.js" */
/** @import {Movement, Place, Screen} from "./path.js" */
/**
 * A screen that is open. `hasBeenDone` stays true once its task is done, even if that is undone.
 * @typedef {{place: Place, screen: Screen, stage: Stage, hasBeenDone: boolean}} Visit
 */

const MOVE_MS = 1400;
const STEP_COUNT = 5;
const FORWARD_KEYS = ["ArrowRight", "PageDown", " "];
const BACK_KEYS = ["ArrowLeft", "PageUp"];

/** @type {(filled: number, count: number) => HTMLElement[]} */
function progressDots(filled, count) {
  return Array.from({ length: count }, (_, at) => create("i", at < filled ? "read" : ""));
}

export class Teller {
  /** @type {Engine | undefined} */
  engine;
  /** The index in PATH of the screen, or of the one that the side trip began at. */
  at = 0;
  /** @type {{origin: Visit, places: Place[], at: number} | undefined} */
  trip;
  /** @type {{finish: () => void, frame: number} | undefined} */
  movement;
  leaving = new AbortController();
  resizing = new ResizeObserver(() => this.render());

  chapters = create("nav", "story-chapters");
  kicker = create("p", "story-kicker");
  title = create("h1");
  text = create("p", "story-text");
  task = create("p", "story-task");
  result = create("p", "story-result");
  view = create("div", "story-view");
  aside = create("button", "story-aside");
  backButton = create("button", "story-back", "←");
  nextButton = create("button", "story-next");

  /**
   * @param {HTMLElement} parent
   * @param {Record<string, string>} entries
   * @param {Numbers} numbers
   * @param {{file: string, explore: () => void}} [app] In the app: the name of the offline file, and
   *   the way out at the end.
   */
  constructor(parent, entries, { opening, engine }, app) {
    const { k, m, s, xy } = opening;
    this.engine = engine;
    this.app = app;
    this.map = new SceneMap(opening);
    this.words = new Words(entries, { k, m, s, n: xy.length, far: this.map.far.length });
    const words = create(
      "div",
      "story-words",
      create("header", "story-head", this.kicker, this.title),
      this.text,
      create("div", "story-prompt", this.task, this.result),
    );
    words.ariaLive = "polite";
    const foot = create("div", "story-foot", this.backButton, this.nextButton);
    this.root = create("section", "story", this.chapters, words, this.view, this.aside, foot);
    Object.assign(this.root, { teller: this, lang: entries["page.language"] });
    parent.append(this.root);
    this.listen();
    const linked = new URLSearchParams(location.search).get("chapter");
    const first = PATH.findIndex(({ chapter }) => String(chapter + 1) === linked);
    /** @type {Visit} */
    this.visit = this.open(Math.max(first, 0));
  }

  get isEnd() {
    return this.at === PATH.length - 1;
  }

  get isWaiting() {
    return !this.visit.place.open && !this.engine;
  }

  /** Whether the main button would demonstrate the task rather than turn the page. */
  get isPending() {
    return Boolean(this.visit.screen.demonstrate) && !this.visit.hasBeenDone;
  }

  /** @param {Numbers} numbers */
  receive({ engine }) {
    const { isWaiting } = this;
    this.engine = engine;
    if (isWaiting && engine) this.open(this.at);
  }

  /** @param {boolean} isDark */
  setDark(isDark) {
    if (isDark === this.root.classList.contains("story-dark")) return;
    this.root.classList.toggle("story-dark", isDark);
    this.render();
  }

  destroy() {
    this.stop();
    this.leaving.abort();
    this.resizing.disconnect();
    this.root.remove();
  }

  listen() {
    const { words } = this;
    this.chapters.ariaLabel = words.say("buttons.chapters");
    Object.entries(CHAPTERS).forEach(([chapterName, places], number) => {
      const name = words.say(`chapters.${chapterName}`);
      const button = create("button", "", ...places.map(() => create("i")));
      button.title = words.say("buttons.chapter", { number: number + 1, name });
      button.ariaLabel = button.title;
      button.style.flexGrow = String(places.length);
      button.onclick = () => this.open(PATH.findIndex(({ chapter }) => chapter === number));
      this.chapters.append(button);
    });
    this.backButton.ariaLabel = words.say("buttons.back");
    this.backButton.onclick = () => this.back();
    this.nextButton.onclick = () => this.next();
    this.aside.onclick = () => (this.trip ? this.endTrip() : this.beginTrip());
    addEventListener("keydown", (event) => this.onKey(event), { signal: this.leaving.signal });
  }

  /**
   * A slider or a handle keeps its arrows, and a button its space bar. A clicker's page keys always
   * turn the page.
   * @param {KeyboardEvent} event
   */
  onKey(event) {
    const { key, target } = event;
    const isIn = (/** @type {string} */ selector) =>
      target instanceof Element && target.closest(selector);
    if (event.altKey || event.ctrlKey || event.metaKey || event.defaultPrevented) return;
    if (!this.root.isConnected || isIn("[role=menu], [role=dialog]")) return;
    if (key === " " && isIn("button, a, input, [role=slider]")) return;
    if (key.startsWith("Arrow") && isIn("input")) return;
    if (key === "Escape" && this.trip) this.endTrip();
    if (![...FORWARD_KEYS, ...BACK_KEYS].includes(key)) return;
    event.preventDefault();
    if (BACK_KEYS.includes(key)) this.back();
    // A key that is held down stops at the end, and no key starts the story over.
    else if (!(this.isEnd && (event.repeat || !this.app))) this.next();
  }

  next() {
    const { trip } = this;
    if (this.isWaiting) return;
    if (this.isPending && this.movement) this.movement.finish();
    else if (this.isPending) this.demonstrate();
    else if (trip) this.moveOnTrip(1);
    else if (!this.isEnd) this.open(this.at + 1);
    else if (this.app) this.app.explore();
    else this.open(0);
  }

  back() {
    if (this.trip) this.moveOnTrip(-1);
    else if (this.at) this.open(this.at - 1, true);
  }

  /**
   * Opens a screen of the main path. One that the reader goes back to opens with its task done.
   * @param {number} at
   */
  open(at, isDone = false) {
    [this.at, this.trip] = [at, undefined];
    const address = new URL(location.href);
    address.searchParams.set("chapter", String(PATH[at].chapter + 1));
    try {
      history.replaceState(history.state, "", address);
    } catch {
      // Some browsers let no file on a disk change its address.
    }
    return this.enter(PATH[at], isDone);
  }

  beginTrip() {
    const places = this.visit.place.trip;
    if (!places) return;
    this.movement?.finish();
    this.trip = { origin: this.visit, places, at: 0 };
    this.enter(places[0]);
    this.nextButton.focus({ preventScroll: true }); // or the space bar would end the trip at once
  }

  /** @param {number} step */
  moveOnTrip(step) {
    if (!this.trip) return;
    this.trip.at += step;
    const place = this.trip.places[this.trip.at];
    if (place) this.enter(place, step < 0);
    else this.endTrip();
  }

  /** Returns to the screen that the trip began at, as the reader left it. */
  endTrip() {
    if (!this.trip) return;
    const { origin } = this.trip;
    this.trip = undefined;
    this.show(origin);
  }

  /** @param {Place} place */
  enter(place, isDone = false) {
    const { map, engine } = this;
    const words = this.words.within(place.name);
    /** @type {Screen} */
    const screen = place.open?.(map, words) ?? (engine && place.make?.(map, words, engine)) ?? {};
    Object.assign(words.values, screen.values?.());
    if (isDone) screen.demonstrate?.()(1);
    const stage = new Stage(
      screen,
      (change) => this.act(change),
      () => this.demonstrate(),
    );
    this.show({ place, screen, stage, hasBeenDone: false });
    if (screen.enter && !isDone) this.play(screen.enter);
    return this.visit;
  }

  /** @param {Visit} visit */
  show(visit) {
    const focused = document.activeElement;
    const hadFocus = this.root.contains(focused);
    this.stop();
    this.visit = visit;
    this.view.replaceChildren(visit.stage.element);
    this.resizing.disconnect();
    for (const { pen } of visit.stage.panels) this.resizing.observe(pen.canvas);
    this.render();
    // The keyboard must not lose its place when the focused control goes with its screen.
    if (hadFocus && !focused?.matches(".story :enabled:not([hidden])")) {
      this.nextButton.focus({ preventScroll: true });
    }
    if (this.root.getBoundingClientRect().top < 0) this.root.scrollIntoView();
  }

  demonstrate() {
    const movement = this.visit.screen.demonstrate?.();
    if (movement) this.play(movement);
  }

  /** @param {Movement} setShare */
  play(setShare) {
    const isStill = matchMedia("(prefers-reduced-motion: reduce)").matches;
    const duration = isStill ? 0 : (this.visit.screen.ms ?? MOVE_MS);
    const began = performance.now();
    const finish = () => this.act(() => setShare(1));
    const advance = () => {
      const elapsed = performance.now() - began;
      if (elapsed >= duration) return finish();
      this.movement = { finish, frame: requestAnimationFrame(advance) };
      setShare((1 - Math.cos((Math.PI * elapsed) / duration)) / 2);
      return this.render();
    };
    this.stop();
    advance();
  }

  stop() {
    if (this.movement) cancelAnimationFrame(this.movement.frame);
    this.movement = undefined;
  }

  /**
   * Any change ends a movement, so the reader's hand can interrupt one.
   * @param {() => void} change
   */
  act(change) {
    this.stop();
    change();
    this.render();
  }

  render() {
    const { visit, root, isWaiting } = this;
    const { place, screen, stage } = visit;
    const { chapter, at } = PATH[this.at];
    const words = this.words.within(place.name, screen.values?.());
    const isDone = !this.movement && Boolean(screen.isDone?.());
    visit.hasBeenDone ||= isDone;
    root.toggleAttribute("data-moving", Boolean(this.movement));
    stage.readings.ariaBusy = String(Boolean(this.movement));
    if (isWaiting) delete root.dataset.screen;
    else root.dataset.screen = `${chapter + 1}.${at + 1}`;
    root.dataset.name = isWaiting ? "waiting" : place.name;
    this.writeProgress(words);
    this.writeWords(words, isDone);
    this.writeButtons(words);
    const described = isDone && words.entry("picture_after") ? "picture_after" : "picture";
    stage.render(isWaiting ? "" : words.say(screen.picture ?? described));
  }

  /** @param {Words} words */
  writeProgress(words) {
    const { chapter, step } = PATH[this.at];
    for (const [at, mark] of this.chapters.querySelectorAll("i").entries()) {
      mark.className = at <= this.at ? "read" : "";
    }
    for (const [at, button] of this.chapters.querySelectorAll("button").entries()) {
      button.ariaCurrent = at === chapter ? "step" : null;
    }
    if (this.trip) {
      const { at, places } = this.trip;
      refill(this.kicker, ...progressDots(at + 1, places.length), words.say("chapters.trip"));
    } else if (step) {
      const name = words.say(`steps.name_${step}`);
      refill(
        this.kicker,
        ...progressDots(step, STEP_COUNT),
        words.say("steps.heading", { number: step, name }),
      );
    } else {
      const own = words.say("kicker");
      refill(this.kicker, own || words.say(`chapters.${Object.keys(CHAPTERS)[chapter]}`));
    }
  }

  /** @type {(words: Words, isDone: boolean) => void} */
  writeWords(words, isDone) {
    const { isWaiting, isEnd } = this;
    /** @param {string} name */
    const prose = (name) => (isWaiting ? [] : emphasize(words.marked(name)));
    refill(this.title, words.say(isWaiting ? "page.waiting" : "title"));
    refill(this.text, ...(isWaiting ? [words.say("page.waiting_text")] : prose("text")));
    // Both keep their room, so that the picture stays put under the reader's hand.
    refill(this.task, ...prose("task"));
    refill(this.result, ...prose(isEnd ? (this.app ? "in_app" : "offline") : "result"));
    this.task.classList.toggle("unseen", isDone || Boolean(this.movement));
    this.result.classList.toggle("unseen", !isDone && !isEnd);
  }

  /** @param {Words} words */
  writeButtons(words) {
    const { trip, app, aside, isEnd, isWaiting } = this;
    const endsTrip = trip && trip.at === trip.places.length - 1;
    let next = words.say("next") || words.say(endsTrip ? "buttons.return" : "buttons.next");
    if (this.isPending) next = words.say("action") || words.say("buttons.show");
    if (isEnd) next = words.say(app ? "explore" : "again");
    refill(this.nextButton, next);
    this.nextButton.ariaDisabled = String(isWaiting);
    this.backButton.disabled = !this.at && !trip;

    const offersFile = app && isEnd;
    let label = words.say(trip ? "buttons.return" : "question");
    if (offersFile) label = words.say("buttons.download");
    refill(aside, label);
    aside.hidden = !label || label === next || isWaiting;
    aside.classList.toggle("question", !trip && !isEnd);
    // The app's frame saves the file that a button names in this attribute.
    if (offersFile) aside.dataset.download = app.file;
    else delete aside.dataset.download;
  }
}
