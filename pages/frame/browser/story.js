// The Streamlit component that holds the story.

import { Teller } from "../../../kmo_core/teaching/story/browser/teller.js";

const WATCH_MS = 400;
const MIDDLE_GRAY = 3 * 128; // text that is lighter than this stands on a dark page

/**
 * Runs again whenever the page sends other data, which is how the later screens' numbers arrive.
 * @param {object} component
 * @param {{entries: Record<string, string>, numbers: string, file: string}} component.data
 * @param {HTMLElement & {kmoTeller?: Teller}} component.parentElement
 * @param {(name: string, value: boolean) => void} component.setTriggerValue
 */
export default function ({ data, parentElement: parent, setTriggerValue }) {
  if (parent.kmoTeller) {
    if (!parent.kmoTeller.engine) parent.kmoTeller.receive(JSON.parse(data.numbers));
    return;
  }
  const app = { file: data.file, explore: () => setTriggerValue("finish", true) };
  const teller = new Teller(parent, data.entries, JSON.parse(data.numbers), app);
  parent.kmoTeller = teller;
  // Streamlit announces neither a change of theme nor, reliably, that an element is gone.
  const follow = () => {
    if (parent.isConnected) {
      const channels = getComputedStyle(parent).color.match(/[\d.]+/g) ?? [];
      const [red, green, blue] = channels.map(Number);
      teller.setDark(red + green + blue > MIDDLE_GRAY);
      return;
    }
    clearInterval(watch);
    teller.destroy();
    delete parent.kmoTeller;
  };
  const watch = setInterval(follow, WATCH_MS);
  follow();
}
