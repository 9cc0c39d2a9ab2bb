// What the app's scripts share through `window`, since Streamlit loads each component on its own.
interface Window {
  /** Whether an animation has taken its step from the address yet. */
  kmoStepTaken?: boolean;
}
