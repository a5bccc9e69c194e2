// The world repeats sideways. Bounds are [west, south, east, north], with east past 180 where
// they cross it; a "turn" is the multiple of 360° that moves them onto another copy.

export const toLeaflet = ([west, south, east, north], turn = 0) =>
  L.latLngBounds([Math.max(south, -85), west + turn], [Math.min(north, 85), east + turn]);

export const fromLeaflet = (box) => [box.getWest(), box.getSouth(), box.getEast(), box.getNorth()];

/** The turns on which these bounds show in a view. */
export function turnsIn([viewWest, viewSouth, viewEast, viewNorth], [west, south, east, north]) {
  const turns = [];
  if (south > viewNorth || north < viewSouth) return turns;
  for (let turn = Math.ceil((viewWest - east) / 360) * 360; west + turn <= viewEast; turn += 360) turns.push(turn);
  return turns;
}

export const nearestTurn = (longitude, [west, , east]) => Math.round((longitude - (west + east) / 2) / 360) * 360;

export function holds(outer, inner) {
  const turn = nearestTurn((outer[0] + outer[2]) / 2, inner);
  const across = outer[2] - outer[0] >= 360 || (outer[0] <= inner[0] + turn && inner[2] + turn <= outer[2]);
  return across && outer[1] <= inner[1] && inner[3] <= outer[3];
}

/** Grown to round degrees, so that nearby views ask the server the same question. */
export function roundedOut([west, south, east, north], step) {
  const down = (degrees) => Math.floor(degrees / step) * step;
  const up = (degrees) => Math.ceil(degrees / step) * step;
  return [down(west), Math.max(-90, down(south)), up(east), Math.min(90, up(north))];
}

/** The rings or lines of a GeoJSON geometry. */
export function linesOf({ coordinates }) {
  let lines = coordinates;
  while (Array.isArray(lines[0]?.[0]?.[0])) lines = lines.flat();
  return lines;
}
