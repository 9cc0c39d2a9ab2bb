// A message that needs no server. It floats over the page until it is withdrawn, or the user closes
// it with a click or the Escape key.

/** @type {Map<string, HTMLElement>} */
const banners = new Map();

/**
 * Shows `text`, in place of any earlier message on the same topic.
 * @param {string} topic
 * @param {string} text
 */
export function announce(topic, text) {
  withdraw(topic);
  const banner = Object.assign(document.createElement("p"), {
    className: "kmo-banner",
    role: "alert",
    textContent: text,
    title: "Click or press Escape to close",
    onclick: () => withdraw(topic),
  });
  (document.querySelector("[data-testid=stApp]") ?? document.body).append(banner);
  banners.set(topic, banner);
  addEventListener("keydown", closeOnEscape); // adding the same listener again does nothing
}

/** @param {string} topic */
export function withdraw(topic) {
  banners.get(topic)?.remove();
  banners.delete(topic);
}

/** @param {KeyboardEvent} event */
function closeOnEscape({ key }) {
  if (key === "Escape") for (const topic of banners.keys()) withdraw(topic);
}
