// Keeps the address in step with the settings. Only a new page or lesson adds to the history.

const VISIT = "_visit";

function addressOf(link) {
  const url = new URL(location);
  const own = url.pathname.endsWith("/story") ? "chapter" : "step"; // kept by the browser alone
  const place = url.searchParams.get(own);
  url.search = new URLSearchParams({ ...link, ...(place === null ? {} : { [own]: place }) });
  return url;
}

function followAddress(state, before) {
  const url = addressOf(state.link);
  const isNextLesson = before?.link.lesson && state.link.lesson && before.link.lesson !== state.link.lesson;
  if (isNextLesson && before.visit === state.visit) history.pushState({}, "", url);
  else if (url.href !== location.href) history.replaceState(history.state, "", url);
  if (state.departure.id && state.departure.id !== before?.departure.id) {
    const { lesson, ...link } = state.link;
    history.pushState({}, "", `./${state.departure.path}?${new URLSearchParams({ ...link, ...state.departure.place })}`);
    dispatchEvent(new PopStateEvent("popstate"));
  }
}

// Streamlit reruns on Back and Forward without saying why, but it does send the address. So the
// event is repeated for it while the address bears a mark.
function markVisit() {
  const { href } = location;
  const marked = new URL(href);
  if (marked.searchParams.has(VISIT)) return;
  window.kmoStepTaken = false;
  marked.searchParams.set(VISIT, Math.random().toString(36).slice(2));
  history.replaceState(history.state, "", marked);
  dispatchEvent(new PopStateEvent("popstate"));
  history.replaceState(history.state, "", href);
}
