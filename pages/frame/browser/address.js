// Keeps the address in step with the settings. Only a new page or lesson adds to the history.

/**
 * What the session publishes (pages/frame/tab.py).
 * @typedef {object} Published
 * @property {Record<string, string>} link The settings as link parameters.
 * @property {string} visit The last Back or Forward that the session has seen.
 * @property {string} departure The key of a hidden link to follow, or "".
 */

const VISIT = "_visit";
const LINK_POLL_MS = 20;

/** The settings in the address that this document was loaded from, whatever it says by now. */
function openingLink() {
  const [load] = performance.getEntriesByType("navigation");
  const parameters = new URL(load?.name ?? location.href).searchParams;
  for (const own of ["step", "chapter"]) parameters.delete(own);
  return Object.fromEntries(parameters);
}

/** @param {URL} url */
function replaceAddress(url) {
  if (url.href !== location.href) history.replaceState(history.state, "", url);
}

export class Address {
  link = openingLink();
  visit = "";
  departure = "";
  hasSession = false;

  constructor() {
    // Streamlit reruns on Back and Forward without saying why, but it does send the address. So
    // that bears a mark while Streamlit's popstate listener runs. The first two listeners run
    // before that one: Chromium ignores `capture` here, and older browsers lack `navigation`.
    window.navigation?.addEventListener("currententrychange", (event) => {
      if (event.navigationType === "traverse") this.markVisit();
      else this.restore();
    });
    addEventListener("popstate", () => this.markVisit(), { capture: true });
    addEventListener("popstate", () => this.unmarkVisit());
    this.restore();
  }

  /** The current page with the settings, and the step or chapter, which only the browser keeps. */
  get url() {
    const url = new URL(location.href);
    const own = url.pathname.endsWith("/story") ? "chapter" : "step";
    const position = url.searchParams.get(own);
    const parameters = new URLSearchParams(this.link);
    if (position !== null) parameters.set(own, position);
    url.search = parameters.toString();
    return url;
  }

  /** @param {Published} state */
  follow({ link, visit, departure }) {
    const isNextLesson = this.link.lesson && link.lesson && this.link.lesson !== link.lesson;
    const isNewEntry = this.hasSession && isNextLesson && visit === this.visit;
    const isLeaving = departure && departure !== this.departure;
    Object.assign(this, { link, visit, departure, hasSession: true });
    if (isNewEntry) history.pushState({}, "", this.url);
    else replaceAddress(this.url);
    if (isLeaving) this.depart(departure);
  }

  /** Streamlit drops the settings on a change of page, and a reload must still find them. */
  restore() {
    const parameters = new URLSearchParams(location.search);
    if (!Object.keys(this.link).some((name) => parameters.has(name))) replaceAddress(this.url);
  }

  /**
   * Follows the link once Streamlit has drawn it.
   * @param {string} key
   */
  depart(key) {
    const link = document.querySelector(`.st-key-${key} a`);
    if (link instanceof HTMLElement) link.click();
    else setTimeout(() => key === this.departure && this.depart(key), LINK_POLL_MS);
  }

  markVisit() {
    const url = new URL(location.href);
    if (url.searchParams.has(VISIT)) return;
    window.kmoStepTaken = false;
    url.searchParams.set(VISIT, Math.random().toString(36).slice(2));
    replaceAddress(url);
  }

  unmarkVisit() {
    const url = new URL(location.href);
    url.searchParams.delete(VISIT);
    replaceAddress(url);
  }
}
