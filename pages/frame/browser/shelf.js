// Fetches files from this user's shelf (pages/frame/shelf.py): downloads, and work to store.

const STORED = "kmo:";
const SLOTS = ["drawn", "coreset", "upload"];

// The token travels in the body, which a proxy does not log.
async function fetchFile(shelf, name) {
  const response = await fetch("kmo-file", { method: "POST", body: JSON.stringify([shelf, name]) });
  if (response.ok) return response;
  throw new Error(response.status === 422 ? await response.text() : "", { cause: response.status });
}

async function download(shelf, button) {
  const name = button.dataset.download;
  button.disabled = true;
  withdraw("download");
  try {
    const href = URL.createObjectURL(await (await fetchFile(shelf, name)).blob());
    Object.assign(document.createElement("a"), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } catch (error) {
    const reason = error.cause === 422 ? error.message : "The kmo server did not send it.";
    announce("download", `${name} was not saved. ${reason}`);
  }
  button.disabled = false;
}

// The tab's own storage, which can be full or switched off.
function recall(name) {
  try {
    return sessionStorage.getItem(STORED + name);
  } catch {
    return null;
  }
}

function store(name, text) {
  try {
    if (text === null) sessionStorage.removeItem(STORED + name);
    else sessionStorage.setItem(STORED + name, text);
    return true;
  } catch {
    return false;
  }
}

// Keeps a copy of the user's data. An empty text marks data that did not fit.
class Keeper {
  keys = {}; // of the versions that are stored
  unkept = new Set();
  isFetching = false;
  state = null;

  recallAll() {
    const texts = Object.fromEntries(SLOTS.map((slot) => [slot, recall(slot)]).filter(([, text]) => text !== null));
    let guesses = {};
    try {
      guesses = Object(JSON.parse(recall("guesses")));
    } catch {} // only guesses
    return { texts, guesses };
  }

  get behind() {
    return SLOTS.find((slot) => this.state?.keys[slot] !== this.keys[slot]);
  }

  get isAtRisk() {
    return Boolean(this.behind) || this.unkept.size > 0;
  }

  follow(state) {
    this.state = state;
    store("guesses", JSON.stringify(state.guesses));
    for (const slot of SLOTS.filter((each) => !state.keys[each])) {
      store(slot, null);
      delete this.keys[slot];
      this.unkept.delete(slot);
    }
    if (!this.unkept.size) withdraw("room");
    this.catchUp();
  }

  async catchUp() {
    if (this.isFetching) return;
    this.isFetching = true;
    try {
      for (let slot; (slot = this.behind); ) {
        const key = this.state.keys[slot];
        const text = await (await fetchFile(this.state.shelf, key)).text();
        if (this.state.keys[slot]) this.keep(slot, key, text);
      }
    } catch {} // the data has changed again or the server is away, and a later call retries
    this.isFetching = false;
  }

  keep(slot, key, text) {
    const others = SLOTS.filter((each) => each !== slot).reduce((sum, each) => sum + (recall(each)?.length ?? 0), 0);
    const { room } = this.state;
    this.keys[slot] = key;
    if (text && others + text.length <= room && store(slot, text)) {
      if (this.unkept.delete(slot) && !this.unkept.size) withdraw("room");
      return;
    }
    store(slot, "");
    if (!this.unkept.has(slot)) {
      announce("room", `This tab can keep ${room / 1e6} MB at most, and has no room for this data. A reload would drop it.`);
    }
    this.unkept.add(slot);
  }
}
