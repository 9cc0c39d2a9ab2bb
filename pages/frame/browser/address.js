// Keeps the address in step with the settings. Only a new page or lesson adds to the history.

const VISIT = "_visit";

function addressOf(link) {
  const url = new URL(location);
  const step = url.searchParams.get("step");
  url.search = new URLSearchParams({ ...link, ...(step === null ? {} : { step }) });
  return url;
}

function followAddress(state, before) {
  const url = addressOf(state.link);
  const isNextLesson = before?.link.lesson && state.link.lesson && before.link.lesson !== state.link.lesson;
  if (isNextLesson && before.visit === state.visit) history.pushState({}, "", url);
  else if (url.href !== location.href) history.replaceState(history.state, "", url);
  if (state.departure.id && state.departure.id !== before?.departure.id) {
    const { lesson, ...link } = state.link;
    history.pushState({}, "", `./${state.departure.path}?${new URLSearchParams(link)}`);
    dispatchEvent(new PopStateEvent("popstate"));
  }
}

// Streamlit reruns on Back and Forward without saying why. It sends the address, so that is marked
// before Streamlit's listener reads it, and put right after.
function watchHistory() {
  const mark = (change) => {
    const url = new URL(location);
    change(url.searchParams);
    history.replaceState(history.state, "", url);
  };
  const onVisit = () => {
    window.kmoStepTaken = false;
    mark((params) => params.set(VISIT, Math.random().toString(36).slice(2)));
  };
  addEventListener("popstate", onVisit, { capture: true });
  addEventListener("popstate", () => mark((params) => params.delete(VISIT)));
}
