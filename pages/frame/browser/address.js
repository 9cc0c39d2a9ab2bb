// Keeps the address in step with the settings, without adding to the browser's history.
export default function ({ data }) {
  const url = new URL(location);
  const step = url.searchParams.get("step");
  url.search = new URLSearchParams({ ...data.params, ...(step === null ? {} : { step }) });
  history.replaceState(history.state, "", url);
}
