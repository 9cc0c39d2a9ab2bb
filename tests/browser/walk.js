// What the random walk (walk.py) sees of the page. It runs before the page's own scripts.
window.walk = (() => {
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  const isShown = (node) => node.checkVisibility({ visibilityProperty: true }) && node.getBoundingClientRect().width > 0;
  const chart = () => document.querySelector(".st-key-chart .kmo");
  const KINDS = {
    page: "[data-testid=stTopNavLink]",
    fold: "summary, [data-testid=stPopoverButton]",
    number: "input[type=number]",
    menu: "input[role=combobox]",
    slider: "[data-testid=stSlider] [role=group], [data-testid=stSlider] [role=slider], .kmo input[type=range]",
    choice: "[data-testid=stButtonGroup] button, [data-testid=stRadio] [role=radiogroup] label, [data-testid=stCheckbox] label",
    file: "[data-testid=stFileUploaderDropzone]",
    text: "textarea",
    table: "[data-testid=stSidebar] [data-testid=stDataFrame]",
    map: ".st-key-chart .kmo-stage",
    speed: ".kmo select",
    player: ".kmo button",
    // All the rest, but for Streamlit's help marks, table toolbars and its menu, which prints and records.
    button: `button:not([data-testid=stMainMenu] *, [data-testid=stElementToolbar] *, [data-testid=stTooltipIcon] [aria-label^=Help],
      [data-testid=stFileUploaderDropzone] [data-testid=stBaseButton-secondary], [data-testid=stLogoLink])`,
  };
  const LOOK_MS = 10;
  let calmLooks = 0;
  let offered = [];

  // A rerun has begun once the browser has asked for it, well before the page shows that.
  const send = WebSocket.prototype.send;
  WebSocket.prototype.send = function (message) {
    calmLooks = 0;
    return send.call(this, message);
  };

  function isBusy() {
    const app = document.querySelector("[data-testid=stApp]")?.dataset;
    const tab = window.kmoTab;
    const isIdle = app?.testScriptState === "notRunning" && app.testConnectionState === "CONNECTED";
    const isLoading = document.querySelector(".kmo:not([data-drawn]), [data-testid=stSkeleton], [data-download]:disabled");
    return !isIdle || isLoading || tab?.greeting || tab?.keeper.behind;
  }

  function settingOf(node) {
    return node.closest("[class*=st-key-setting_]")?.className.match(/st-key-setting_([a-z]+)/)[1] ?? null;
  }

  function nameOf(node) {
    const label = node.closest("[data-testid=stElementContainer]")?.querySelector("[data-testid=stWidgetLabel]");
    return (node.ariaLabel || node.innerText || label?.innerText || "").replace(/\s+/g, " ").slice(0, 40);
  }

  // What each visible control says that its setting is: a number, or labels.
  function shownSettings() {
    const shown = {};
    for (const box of all("[class*=st-key-setting_]").filter(isShown)) {
      const [number, toggle] = ["input:is([type=number], [type=range])", "[data-testid=stCheckbox] input"].map((each) => box.querySelector(each));
      const labels = all("button[aria-checked=true], label:has(input[type=radio]:checked)", box).map((node) => node.innerText);
      const menu = box.querySelector("[data-testid=stSelectbox] input");
      if (number) shown[settingOf(box)] = Number(number.value);
      else if (toggle) shown[settingOf(box)] = Number(toggle.checked);
      else if (menu || labels.length) shown[settingOf(box)] = (menu?.value ?? labels[0]).trim();
    }
    return shown;
  }

  return {
    // Whether the page came to rest within `patience`.
    async rest(quiet, patience) {
      const began = performance.now();
      // Counted in looks, since a page that is too busy to be looked at is not at rest.
      for (calmLooks = 0; calmLooks * LOOK_MS < quiet; calmLooks = isBusy() ? 0 : calmLooks + 1) {
        if (performance.now() - began > patience) return false;
        await new Promise((next) => setTimeout(next, LOOK_MS));
      }
      return true;
    },

    controls() {
      const kinds = new Map();
      for (const [kind, selector] of Object.entries(KINDS)) {
        for (const node of all(selector)) if (!kinds.has(node) && isShown(node) && !node.disabled) kinds.set(node, kind);
      }
      offered = [...kinds.keys()];
      const isInPopover = (node) => Boolean(node.closest("[data-testid=stPopoverBody]"));
      return [...kinds].map(([node, kind]) => ({
        kind, name: nameOf(node), setting: settingOf(node), isInPopover: isInPopover(node),
        hasTool: kind === "map" && Boolean(chart().dataset.tool),
      }));
    },

    node: (index) => offered[index],

    // Where a control is, or null if something else covers it.
    reach(index) {
      const node = offered[index];
      node.scrollIntoView({ block: "nearest" });
      const { x, y, width, height } = node.getBoundingClientRect();
      const top = document.elementFromPoint(x + width / 2, y + height / 2);
      return node.contains(top) || top?.contains(node) ? { x, y, width, height } : null;
    },

    look() {
      const view = chart()?.parentElement.kmoView;
      let digest = 0;
      for (let at = 0, json = view?.json ?? ""; at < json.length; at++) digest = (digest * 31 + json.charCodeAt(at)) | 0;
      return {
        address: location.href,
        loaded: performance.timeOrigin,
        failures: all("[data-testid=stException], [data-testid=stAlert], [data-testid=stDialog], [data-testid=stErrorElement]").map((node) => node.innerText),
        hasPicture: all(".kmo[data-drawn], .story[data-screen]").some(isShown),
        picture: digest,
        heading: document.querySelector("h1")?.innerText ?? "",
        notices: all(".st-key-notices .kmo-notice").map((node) => node.innerText),
        page: document.querySelector("[data-testid=stTopNavLink][aria-current=page]")?.innerText,
        shown: shownSettings(),
        stored: Object.fromEntries(["upload", "drawn", "coreset"].map((slot) => [slot, sessionStorage.getItem(`kmo:${slot}`)])),
        canGo: { back: navigation.canGoBack, forward: navigation.canGoForward },
      };
    },
  };
})();
