// Runs before the page's own scripts, and tells `App.settle` when nothing more is about to happen.

const RERUN = 11; // BackMsg.rerun_script
const NEW_SESSION = 4; // ForwardMsg.new_session, which opens every run of the script
const SCRIPT_FINISHED = 6; // ForwardMsg.script_finished
const SHORT_MS = 400; // longer than any timer that answers an action; those beyond it only poll
const CALM_FRAMES = 3; // a new size takes one to be observed, and another to be drawn

/**
 * The field numbers at the top of a protobuf message, whose values are all varints or byte strings.
 * @param {Uint8Array} bytes
 */
function fieldsOf(bytes) {
  const fields = [];
  let at = 0;
  const varint = () => {
    let value = 0;
    for (let shift = 0; ; shift += 7) {
      value += (bytes[at] & 127) * 2 ** shift;
      if (!(bytes[at++] & 128)) return value;
    }
  };
  while (at < bytes.length) {
    const [tag, value] = [varint(), varint()];
    fields.push(tag >> 3);
    if ((tag & 7) === 2) at += value;
  }
  return fields;
}

const server = { isAsked: false, isRunning: false, isCertain: false };

class WatchedSocket extends WebSocket {
  /** @param {ConstructorParameters<typeof WebSocket>} how */
  constructor(...how) {
    super(...how);
    this.addEventListener("close", () =>
      Object.assign(server, { isAsked: false, isRunning: false, isCertain: false }),
    );
    this.addEventListener("message", ({ data }) => {
      const fields = fieldsOf(new Uint8Array(data));
      if (fields.includes(NEW_SESSION)) Object.assign(server, { isAsked: false, isRunning: true });
      if (fields.includes(SCRIPT_FINISHED)) server.isRunning = false;
    });
  }

  /** @param {Uint8Array} message */
  send(message) {
    if (fieldsOf(message).includes(RERUN)) {
      // The server may merge requests that overlap, so its next run need not be the last.
      Object.assign(server, { isAsked: true, isCertain: !server.isAsked });
    }
    super.send(message);
  }
}

const timers = new Set();
const { setTimeout: startTimer, clearTimeout: stopTimer } = window;

/** @type {(action: Function, delay?: number, ...values: unknown[]) => number} */
function watchedTimeout(action, delay = 0, ...values) {
  const id = startTimer(() => {
    timers.delete(id);
    action(...values);
  }, delay);
  if (delay < SHORT_MS) timers.add(id);
  return id;
}

/** @param {number} id */
function clearWatchedTimeout(id) {
  timers.delete(id);
  stopTimer(id);
}

let busyAt = 0;
let calmFrames = 0;

/**
 * Called once a frame, the first time with `isFirst`. Where the end of the work cannot be seen, as
 * during playback or behind a mocked socket, a pause of the script counts as the end.
 * @param {boolean} isFirst
 */
function isIdle(isFirst) {
  const state = document
    .querySelector("[data-testid=stApp]")
    ?.getAttribute("data-test-script-state");
  const tab = Reflect.get(window, "kmoTab");
  const isBusy =
    state !== "notRunning" ||
    server.isAsked ||
    server.isRunning ||
    tab?.greeting ||
    tab?.keeper.behind;
  if (isBusy || isFirst) busyAt = performance.now();
  const isDrawn = !document.querySelector(".kmo-moving, .kmo:not([data-drawn])");
  const isChanging =
    timers.size > 0 ||
    document.querySelector("[data-testid=stSkeleton]") ||
    document.getAnimations().some((each) => each.playState === "running");
  const isSeen = server.isCertain && window.WebSocket === WatchedSocket;
  calmFrames = isSeen && isDrawn && !(isFirst || isBusy || isChanging) ? calmFrames + 1 : 0;
  return isDrawn && (calmFrames >= CALM_FRAMES || performance.now() - busyAt > SHORT_MS);
}

Object.assign(window, {
  WebSocket: WatchedSocket,
  setTimeout: watchedTimeout,
  clearTimeout: clearWatchedTimeout,
  kmoIsIdle: isIdle,
});
