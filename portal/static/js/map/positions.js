// The map's view, a point on it and the visitor's position, as a search takes them.

/**
 * No more digits than a pixel tells.
 * @param {L.Map} map
 * @param {number} degrees
 */
function rounded(map, degrees) {
  const digits = Math.max(1, Math.ceil(Math.log10((256 * 2 ** map.getZoom()) / 360)));
  return Number(degrees.toFixed(digits));
}

/**
 * @param {L.Map} map
 * @param {L.LatLng} position
 */
export function pointAt(map, position) {
  const { lng, lat } = position.wrap();
  return [["point", `${rounded(map, lng)},${rounded(map, lat)}`]];
}

/**
 * The edges of the view, in the order of a `bbox`. West is the greater where it crosses 180°.
 * @param {L.Map} map
 */
export function edgesOf(map) {
  const view = map.getBounds();
  const isWhole = view.getEast() - view.getWest() >= 359.5;
  return {
    west: isWhole ? -180 : rounded(map, view.getSouthWest().wrap().lng),
    south: rounded(map, view.getSouth()),
    east: isWhole ? 180 : rounded(map, view.getNorthEast().wrap().lng),
    north: rounded(map, view.getNorth()),
  };
}

/** @returns {Promise<L.LatLng | null>} Null if the visitor or the browser will not tell. */
export function locate() {
  return new Promise((resolve) => {
    navigator.geolocation.getCurrentPosition(
      ({ coords }) => resolve(L.latLng(coords.latitude, coords.longitude)),
      () => resolve(null),
      { timeout: 20_000, maximumAge: 60_000 },
    );
  });
}
