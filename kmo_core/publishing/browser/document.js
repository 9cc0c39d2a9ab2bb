// Shows an exported page (kmo_core/publishing/document.py). Every picture and sentence was computed
// beforehand, so the tabs and sliders only choose a section. All text is set as text, never as HTML.

/**
 * @typedef {[label: string, value: string]} Fact
 * @typedef {{name: string, label: string, values: string[], texts: string[], start: number}} Slider
 * @typedef {{title: string, rows: [name: string, text: string, color: string][]}} Listing
 *
 * @typedef {object} Question
 * @property {string} text
 * @property {string[]} choices
 * @property {number} answer
 * @property {string} reveal
 * @property {number} picture
 *
 * @typedef {object} Section
 * @property {string} title
 * @property {string} lead
 * @property {number} picture An index into the pool of pictures.
 * @property {number} origin
 * @property {Fact[]} facts
 * @property {Fact[]} verdicts
 * @property {string} notice
 * @property {Listing[]} listings
 * @property {Question | null} question
 *
 * @typedef {object} Content
 * @property {string} title
 * @property {string} caption
 * @property {[name: string, label: string][]} tabs
 * @property {string} first_tab
 * @property {Slider[]} sliders
 * @property {Section[]} sections
 * @property {string[]} pictures JSON texts, whose `arrays` are indices into the pool of arrays.
 * @property {string[]} arrays JSON texts.
 *
 * @typedef {{show(json: string, scene: string, isDark: boolean): void}} PictureView
 */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Element} parent
 * @param {Tag} tag
 * @param {string} className
 * @param {string} text
 */
function addNode(parent, tag, className = "", text = "") {
  const node = parent.appendChild(document.createElement(tag));
  if (className) node.className = className;
  node.textContent = text;
  return node;
}

/**
 * @param {Element} parent
 * @param {string} label
 * @param {() => void} action
 */
function addButton(parent, label, action) {
  const node = addNode(parent, "button", "", label);
  node.onclick = action;
  return node;
}

/**
 * @param {Element} parent
 * @param {string} className
 * @param {Fact[]} facts
 */
function addFacts(parent, className, facts) {
  if (!facts.length) return;
  const line = addNode(parent, "div", className);
  for (const [label, value] of facts) addNode(addNode(line, "p", "", `${label} `), "b", "", value);
}

class DocumentReader {
  /** @type {Map<number, number>} By tab, the index of the choice that the reader made. */
  guesses = new Map();
  darkness = matchMedia("(prefers-color-scheme: dark)");
  tab = 0;

  /**
   * @param {HTMLElement} root
   * @param {Content} content
   * @param {(node: HTMLElement) => PictureView} createView
   */
  constructor(root, content, createView) {
    this.content = content;
    const header = addNode(root, "header");
    const name = addNode(header, "p", "kmo-page-name");
    addNode(name, "b", "", content.title);
    addNode(name, "span", "", content.caption);
    const nav = addNode(header, "nav");
    nav.hidden = content.tabs.length < 2;
    this.tabs = content.tabs.map(([, label], tab) => addButton(nav, label, () => this.goTo(tab)));
    const main = addNode(root, "main");
    const controls = addNode(main, "div", "kmo-page-sliders");
    this.sliders = content.sliders.map((slider) => this.addSlider(controls, slider));
    this.title = addNode(main, "h1");
    this.lead = addNode(main, "p", "kmo-page-lead");
    const stage = addNode(main, "div", "kmo-page-stage");
    this.view = createView(addNode(stage, "div"));
    this.listings = addNode(stage, "section", "kmo-page-listings");
    Object.assign(this.listings, { tabIndex: 0, ariaLabel: "Outliers and clusters" });
    this.below = addNode(main, "div", "kmo-page-below");
    this.below.ariaLive = "polite";
    this.darkness.onchange = () => this.show();
    addEventListener("hashchange", () => this.followAddress());
    this.followAddress();
  }

  /**
   * @param {Element} parent
   * @param {Slider} slider
   */
  addSlider(parent, slider) {
    const label = addNode(parent, "label");
    addNode(label, "span", "", slider.label);
    const input = addNode(label, "input");
    Object.assign(input, { type: "range", max: slider.values.length - 1, ariaLabel: slider.label });
    const output = addNode(label, "b");
    // With room for the longest value, the sliders hold still while one is dragged.
    output.style.minWidth = `${Math.max(...slider.texts.map((text) => text.length))}ch`;
    input.oninput = () => this.goTo(this.tab);
    return { ...slider, input, output };
  }

  /** Shows the tab and the values in the address, as in page.html#tab=rings&m=3. */
  followAddress() {
    const params = new URLSearchParams(location.hash.slice(1));
    const wanted = params.get("tab") ?? this.content.first_tab;
    const tab = this.content.tabs.findIndex(([name]) => name === wanted);
    this.tab = Math.max(tab, 0);
    for (const { name, values, start, input } of this.sliders) {
      const at = values.indexOf(params.get(name) ?? "");
      input.valueAsNumber = at < 0 ? start : at;
    }
    this.show();
  }

  /** @param {number} tab */
  goTo(tab) {
    this.tab = tab;
    this.show();
    const params = new URLSearchParams({ tab: this.content.tabs[tab][0] });
    for (const { name, values, input } of this.sliders) {
      params.set(name, values[input.valueAsNumber]);
    }
    try {
      history.replaceState(null, "", `#${params}`);
    } catch {} // a sandboxed frame has no address of its own to change
  }

  show() {
    let combination = 0;
    for (const { texts, input, output } of this.sliders) {
      combination = combination * texts.length + input.valueAsNumber;
      output.textContent = input.ariaValueText = texts[input.valueAsNumber];
    }
    for (const [tab, node] of this.tabs.entries()) node.ariaCurrent = String(tab === this.tab);
    const section = this.content.sections[combination * this.tabs.length + this.tab];
    const { question } = section;
    this.title.textContent = section.title;
    this.lead.textContent = section.lead;
    this.showListings(section.listings);
    this.below.replaceChildren();
    if (section.notice) addNode(this.below, "p", "kmo-page-notice", section.notice);
    addFacts(this.below, "kmo-page-facts", section.facts);
    addFacts(this.below, "kmo-page-verdicts", section.verdicts);
    if (question) this.showQuestion(question);
    // The picture comes last, since it takes the room that the text leaves.
    const isRevealed = question && this.guesses.has(this.tab);
    const json = this.pictureJson(isRevealed ? question.picture : section.picture);
    this.view.show(json, `${this.tab} ${section.origin} ${isRevealed}`, this.darkness.matches);
  }

  /** @param {Listing[]} listings */
  showListings(listings) {
    this.listings.replaceChildren();
    this.listings.hidden = !listings.length;
    for (const { title, rows } of listings) {
      addNode(this.listings, "h2", "", title);
      const list = addNode(this.listings, "ul");
      for (const [name, text, color] of rows) {
        const row = addNode(list, "li");
        row.style.borderLeftColor = color;
        addNode(row, "b", "", name);
        addNode(row, "span", "", text);
      }
    }
  }

  /** @param {Question} question */
  showQuestion({ text, choices, answer, reveal }) {
    const guess = this.guesses.get(this.tab);
    /** @param {() => void} change */
    const answering = (change) => () => {
      change();
      this.show();
      // The button that had the focus is gone.
      this.below.querySelector("button")?.focus({ preventScroll: true });
    };
    if (guess === undefined) {
      addNode(this.below, "p", "kmo-page-question", text);
      const row = addNode(this.below, "div", "kmo-page-choices");
      for (const [at, choice] of choices.entries()) {
        const choose = answering(() => this.guesses.set(this.tab, at));
        addButton(row, choice, choose);
      }
      return;
    }
    const verdict = guess === answer ? "Right." : `The answer is “${choices[answer]}”.`;
    addNode(
      this.below,
      "p",
      guess === answer ? "kmo-page-success" : "kmo-page-notice",
      `${verdict} ${reveal}`,
    );
    const row = addNode(this.below, "div", "kmo-page-choices");
    const forget = answering(() => this.guesses.delete(this.tab));
    addButton(row, "Ask again", forget);
    if (this.tab + 1 < this.tabs.length) {
      const advance = answering(() => this.goTo(this.tab + 1));
      addButton(row, "Next lesson", advance).className = "kmo-page-primary";
    }
  }

  /**
   * A picture in the form that the player reads, with its arrays put back from the pool.
   * @param {number} index
   */
  pictureJson(index) {
    /** @type {{arrays: number[]}} */
    const { arrays, ...rest } = JSON.parse(this.content.pictures[index]);
    const texts = arrays.map((at) => this.content.arrays[at]);
    return `{"arrays":[${texts.join(",")}],${JSON.stringify(rest).slice(1)}`;
  }
}

/**
 * @param {HTMLElement} root
 * @param {string} packed The content as JSON, compressed by gzip and written in base64.
 * @param {(node: HTMLElement) => PictureView} createView
 */
export async function openDocument(root, packed, createView) {
  if (!globalThis.DecompressionStream) {
    addNode(root, "p", "kmo-page-notice", "This page needs a browser from 2023 or later.");
    return;
  }
  const text = atob(packed);
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) bytes[at] = text.charCodeAt(at);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  new DocumentReader(root, await new Response(stream).json(), createView);
}
