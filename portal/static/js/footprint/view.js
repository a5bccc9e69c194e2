// The editor's map and what moves it.

import { createMap, showBounds } from "../map/base.js";
import { SheetGrid } from "../map/grid.js";
import { fromLeaflet, turnsIn } from "../map/world.js";

// Deep enough to tell apart the points of a detailed outline.
const MAX_ZOOM = 17;

export function addView({ root, find, on }) {
  const settings = JSON.parse(root.dataset.settings);
  const element = find("map");
  // Handles are for the pointer; the keyboard changes a part through the list.
  L.Marker.mergeOptions({ keyboard: false });
  const map = createMap(element, settings);
  map.setMaxZoom(Math.max(map.getMaxZoom(), MAX_ZOOM));
  const grid = new SheetGrid(map, settings, { counts: false });
  grid.addEventListener("change", ({ detail }) => (element.dataset.grid = detail.titles.join(", ")));
  grid.show();

  find("series").addEventListener("change", ({ target: { value } }) => {
    grid.show([], value);
    const area = settings.areas.find(({ series }) => series.some(({ id }) => id === value));
    if (area && !turnsIn(fromLeaflet(map.getBounds()), area.bounds).length) showBounds(map, area.bounds);
  });
  on("zoom-in", () => map.zoomIn());
  on("zoom-out", () => map.zoomOut());

  // The wheel scrolls the form until the map is taken up.
  map.scrollWheelZoom.disable();
  root.addEventListener("pointerdown", () => map.scrollWheelZoom.enable());
  root.addEventListener("pointerleave", () => map.scrollWheelZoom.disable());
  element.addEventListener("pointerdown", () => element.focus({ preventScroll: true }));

  // For scripts that work the editor from outside.
  root.map = map;
  return { map, grid };
}
