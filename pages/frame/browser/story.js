// The Streamlit component that holds the story.

const WATCH_MS = 400;

export default function ({ data, parentElement: parent, setTriggerValue }) {
  if (parent.kmoTeller) return;
  const app = { file: data.file, explore: () => setTriggerValue("finish", true) };
  const teller = (parent.kmoTeller = new Teller(parent, JSON.parse(data.story), app));
  // Streamlit announces neither a change of theme nor, reliably, that an element is gone.
  const follow = () => {
    if (parent.isConnected) {
      const [red, green, blue] = getComputedStyle(parent).color.match(/[\d.]+/g).map(Number);
      return teller.setDark(red + green + blue > 384);
    }
    clearInterval(watch);
    teller.destroy();
    delete parent.kmoTeller;
  };
  const watch = setInterval(follow, WATCH_MS);
  follow();
}
