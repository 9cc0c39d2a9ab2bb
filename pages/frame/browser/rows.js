// A list beside the picture. Choosing a row tells Python, which marks it in both.

/**
 * @typedef {{ key: number, title: string, value: string, text: string, color: string }} Row
 * @typedef {{ rows: Row[], chosen: number | null, label: string, can_choose: boolean }} Data
 */

/**
 * @param {string} tag
 * @param {string} className
 * @param {HTMLElement} parent
 * @param {string} [text]
 */
function addElement(tag, className, parent, text = "") {
  const made = Object.assign(document.createElement(tag), { className, textContent: text });
  parent.append(made);
  return made;
}

/**
 * @param {HTMLElement} list
 * @param {Data} data
 * @param {(key: number) => void} choose
 */
function fill(list, data, choose) {
  list.replaceChildren();
  for (const row of data.rows) {
    const item = addElement("li", "", list);
    const body = addElement(data.can_choose ? "button" : "div", "kmo-row", item);
    body.dataset.key = String(row.key);
    body.style.setProperty("--hue", row.color);
    addElement("b", "kmo-row-title", body, row.title);
    addElement("span", "kmo-row-value", body, row.value);
    addElement("span", "kmo-row-text", body, row.text);
    if (data.can_choose) body.onclick = () => choose(row.key);
  }
}

/**
 * @param {HTMLElement} list
 * @param {number | null} key
 */
function mark(list, key) {
  for (const button of list.querySelectorAll("button")) {
    const isChosen = button.dataset.key === String(key);
    button.setAttribute("aria-pressed", String(isChosen));
    if (!isChosen) continue;
    // Only the list may scroll. On a phone, scrollIntoView would move the picture out of sight.
    const [own, all] = [button.getBoundingClientRect(), list.getBoundingClientRect()];
    if (own.top < all.top || own.bottom > all.bottom) list.scrollTop += own.top - all.top;
  }
}

/**
 * @param {{ data: Data, parentElement: HTMLElement,
 *   setTriggerValue: (name: string, value: number) => void }} component
 */
export default function ({ data, parentElement, setTriggerValue }) {
  const list = parentElement.querySelector("ol") ?? addElement("ol", "kmo-rows", parentElement);
  list.setAttribute("aria-label", data.label);
  if (!data.can_choose) list.tabIndex = 0; // so that it can be scrolled from the keyboard
  // The rows stay while only the choice changes, and with them the keyboard's focus.
  const content = JSON.stringify(data.rows);
  if (list.dataset.content !== content) {
    list.dataset.content = content;
    fill(list, data, (key) => {
      mark(list, key);
      setTriggerValue("choice", key);
    });
  }
  mark(list, data.chosen);
}
