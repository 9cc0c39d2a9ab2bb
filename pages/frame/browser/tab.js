// The tab's side of pages/frame/tab.py. It follows a session only once that knows all that it does.

import { Address } from "./address.js";

const TICK_MS = 250;
const PATIENT_TICKS = 6;
const DOWN = ["PINGING_SERVER", "CONNECTING", "DISCONNECTED_FOREVER"];

class Tab {
  app = document.querySelector("[data-testid=stApp]") ?? document.body;
  address = new Address();
  keeper = new Keeper();
  state = null; // the last one that was followed
  greeting = null; // the id of one that is not yet answered
  idleTicks = 0;
  isDown = false;

  constructor() {
    setInterval(() => this.tick(), TICK_MS);
    addEventListener("beforeunload", (event) => this.keeper.isAtRisk && event.preventDefault());
    // A page that the browser kept frozen does not know what the tab has stored since.
    addEventListener("pageshow", (event) => event.persisted && location.reload());
    // With no edit to undo, the browser would take back what was last typed into some setting.
    addEventListener("keydown", (event) => {
      const isUndo = (event.ctrlKey || event.metaKey) && event.key === "z";
      if (isUndo && !event.target.matches("input, textarea")) event.preventDefault();
    });
    document.addEventListener("click", (event) => {
      const button = event.target.closest?.("button[data-download]");
      if (button) download(this.shelf, button);
    });
    const attributeFilter = ["data-test-connection-state"];
    new MutationObserver(() => this.checkConnection()).observe(this.app, { attributeFilter });
  }

  hear(state) {
    this.shelf = state.shelf;
    const { texts, guesses } = this.state ? {} : this.keeper.recallAll();
    const isBlank = !this.state && !state.needs_greeting && !Object.keys({ ...texts, ...guesses }).length;
    const isKnown = this.greeting ? state.greeting === this.greeting : isBlank || state.shelf === this.state?.shelf;
    if (!isKnown) return this.greeting || this.greet();
    this.greeting = null;
    this.address.follow(state);
    this.keeper.follow((this.state = state));
  }

  greet() {
    this.greeting ??= Math.random().toString(36).slice(2);
    this.idleTicks = 0;
    const link = this.address.url.search.slice(1);
    this.send?.("greeting", { id: this.greeting, shelf: this.state?.shelf, link, ...this.keeper.recallAll() });
  }

  checkConnection() {
    const isDown = DOWN.includes(this.app.dataset.testConnectionState);
    if (isDown === this.isDown) return;
    this.app.classList.toggle("kmo-down", (this.isDown = isDown));
    if (!isDown) {
      withdraw("server");
      return this.greet();
    }
    const work = this.keeper.isAtRisk ? "your settings, but not all your data" : "your data and settings";
    announce("server", `The kmo server is not answering. This tab keeps ${work}, and goes on when the server is back.`);
  }

  tick() {
    if (this.isDown) {
      // Streamlit's own dialog blames the internet.
      return document.querySelector("[data-testid=stDialog] button[aria-label=Close]")?.click();
    }
    this.address.restore(); // for browsers that do not report a change of address
    // A rerun can swallow a greeting.
    this.idleTicks = this.app.dataset.testScriptState === "running" ? 0 : this.idleTicks + 1;
    if (!this.greeting) this.keeper.catchUp();
    else if (this.idleTicks > PATIENT_TICKS) this.greet();
  }
}

export default function ({ data, setTriggerValue }) {
  const tab = (window.kmoTab ??= new Tab());
  if (data.state) return void tab.hear(data.state);
  const isLate = !tab.send && tab.greeting;
  tab.send = setTriggerValue;
  if (isLate) tab.greet();
}
