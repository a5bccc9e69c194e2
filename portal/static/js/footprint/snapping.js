// Snapping to sheet edges. The grid is only painted, so the sheet under the pointer gets an
// outline that Geoman can snap to.

import { linesOf, nearestTurn } from "../map/world.js";

// Pixels.
const DISTANCE = 9;
const AROUND = [[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]];

export function snapToSheets(map, grid, checkbox) {
  // The painted layers are overlays, whose borders Geoman would snap to.
  map.eachLayer((layer) => layer instanceof L.ImageOverlay && (layer.options.snapIgnore = true));
  const pole = [[90, 0], [90, 1], [90, 2]];
  const outline = L.polygon(pole, { className: "footprint-cell", interactive: false }).addTo(map);

  function follow(event) {
    const point = map.mouseEventToContainerPoint(event);
    const places = AROUND.map(([x, y]) => map.containerPointToLatLng(point.add([x * DISTANCE, y * DISTANCE])));
    const place = places.find((each) => grid.sheetAt(each));
    if (!place) return outline.setLatLngs(pole);
    const { bounds, shape } = grid.sheetAt(place);
    const [west, south, east, north] = bounds;
    const turn = nearestTurn(place.lng, bounds);
    const rings = shape ? linesOf(shape) : [[[west, south], [east, south], [east, north], [west, north]]];
    outline.setLatLngs(rings.map((ring) => ring.map(([x, y]) => [y, x + turn])));
  }

  for (const type of ["pointermove", "pointerdown"]) map.getContainer().addEventListener(type, follow, true);
  const apply = () => map.pm.setGlobalOptions({ snappable: checkbox.checked, snapDistance: DISTANCE });
  checkbox.addEventListener("change", apply);
  apply();
}
