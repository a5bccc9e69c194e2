// The main map as this tab last showed it, so that "Add to map" keeps its search and its layers.

export const MAP_ADDRESS = "map-address";

/**
 * The main map's query, with one more layer on top. Without `at`, the map goes to that layer.
 * @param {string} key
 */
export function withLayer(key) {
  let last = "";
  try {
    last = sessionStorage.getItem(MAP_ADDRESS) ?? "";
  } catch {
    // A browser may refuse storage.
  }
  const kept = [...new URLSearchParams(last)].filter(([name, value]) => name !== "at" && !(name === "layer" && value === key));
  return `?${new URLSearchParams([...kept, ["layer", key]])}`;
}
