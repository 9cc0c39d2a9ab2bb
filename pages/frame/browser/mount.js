// The Streamlit component: one View per mounted element, fed again on every rerun.

function loadPlotly(script) {
  return (window.kmoPlotly ??= new Promise((onload, onerror) => {
    document.head.append(Object.assign(element("script", ""), { src: script, onload, onerror }));
  }));
}

function isDarkPage(node) {
  const [red, green, blue] = getComputedStyle(node).color.match(/[\d.]+/g).map(Number);
  return red + green + blue > 384;
}

// Only the first animation after a page load, Back or Forward takes its step from the address.
function linkedStep() {
  const step = new URLSearchParams(location.search).get("step");
  const isFirst = !window.kmoStepTaken;
  window.kmoStepTaken = true;
  return isFirst && /^\d+$/.test(step) ? Number(step) : undefined;
}

// Tells page.css the height to hold the picture to. In a window of another size it is free again.
function rememberHeight(root, signal) {
  let room;
  const measure = () => {
    if (room !== (room = `${root.offsetWidth} ${innerHeight}`)) root.style.removeProperty("--last-height");
    if (root.offsetHeight) root.style.setProperty("--last-height", `${root.getBoundingClientRect().height}px`);
  };
  const resizing = new ResizeObserver(measure);
  resizing.observe(root);
  addEventListener("resize", measure, { signal });
  signal.onabort = () => resizing.disconnect();
}

function createView(parent, isStandIn) {
  const view = new View(element("div", "", parent));
  const leaving = new AbortController();
  rememberHeight(view.root, leaving.signal);
  let timer;
  view.player.onStep = (step) => {
    if (isStandIn) return; // the step is that of the picture to come
    clearTimeout(timer); // browsers limit how often the address may change
    timer = setTimeout(() => {
      const url = new URL(location);
      if (step === null) url.searchParams.delete("step");
      else url.searchParams.set("step", step);
      if (view.root.isConnected) history.replaceState(history.state, "", url);
    }, 150);
  };
  addEventListener("popstate", () => clearTimeout(timer), { signal: leaving.signal });
  // Streamlit announces neither a change of theme nor, reliably, that an element is gone.
  const watch = setInterval(() => {
    if (!parent.isConnected) {
      clearInterval(watch);
      leaving.abort();
      view.destroy();
      delete parent.kmoView;
    } else if (view.json) view.show(view.json, view.scene, isDarkPage(parent));
  }, 400);
  return view;
}

export default function ({ data, parentElement: parent, setTriggerValue }) {
  const view = (parent.kmoView ??= createView(parent, data.is_stand_in));
  loadPlotly(data.script).then(
    () => {
      if (!parent.isConnected) return; // replaced while Plotly loaded
      const step = data.is_film ? linkedStep() : undefined;
      if (data.is_true_scale !== (view.askedTrueScale ?? false)) {
        view.setTrueScale((view.askedTrueScale = data.is_true_scale));
      }
      view.show(data.picture, data.scene, isDarkPage(parent), step);
      setTool(view, data.tool, (stroke) => setTriggerValue("stroke", stroke));
    },
    () => setTriggerValue("failure", true),
  );
}
