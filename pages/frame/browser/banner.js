// A message that needs no server: it floats over the page until it is clicked or withdrawn.

const banners = new Map();

function announce(topic, text) {
  withdraw(topic);
  const banner = Object.assign(document.createElement("p"), { className: "kmo-banner", role: "alert" });
  Object.assign(banner, { textContent: text, title: "Click to close", onclick: () => withdraw(topic) });
  banners.set(topic, (document.querySelector("[data-testid=stApp]") ?? document.body).appendChild(banner));
}

function withdraw(topic) {
  banners.get(topic)?.remove();
  banners.delete(topic);
}
