// The address after # says where the reader is, so that Back, bookmarks and links work.

export function place() {
  return Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
}

export function addressOf(place) {
  return `#${new URLSearchParams(place)}`;
}

/** Add a place to the browser's history. */
export function remember(place) {
  const address = addressOf(place);
  if (address !== (location.hash || "#")) history.pushState(null, "", address);
}

/** The order, machine or resource that a place names, as the board takes it. */
export function chosenAt({ order, machine, resource }) {
  return order ? { order } : machine ? { machine } : resource ? { resource } : {};
}
