// A Leaflet map with the portal's own geography, the layer switch, a scale bar and the pointer's position.

import { Geography } from "./geography.js";
import { Layers } from "./layers.js";
import { addReadout } from "./readout.js";
import { nearestTurn, toLeaflet } from "./world.js";

const MAX_ZOOM = 13;
// Pixels kept free for the controls when the map is fitted to something.
const CLEAR = { paddingTopLeft: [12, 44], paddingBottomRight: [12, 52] };

const parts = new WeakMap();

/** The map's `Geography`: see geography.js. */
export const geographyOf = (map) => parts.get(map).geography;

/** The map's `Layers`, whose `add` takes an overlay: see layers.js. */
export const layersOf = (map) => parts.get(map).layers;

/** `settings` is what the template function `map_settings()` gives. The page needs `map_head()`. */
export function createMap(element, settings) {
  const moving = !matchMedia("(prefers-reduced-motion: reduce)").matches;
  const map = L.map(element, {
    minZoom: 0,
    maxZoom: MAX_ZOOM,
    zoomSnap: 0.25,
    wheelPxPerZoomLevel: 90,
    zoomControl: false,
    boxZoom: false,
    zoomAnimation: moving,
    inertia: moving,
    maxBounds: [[-88, -Infinity], [88, Infinity]],
    maxBoundsViscosity: 1,
  });
  map.attributionControl.setPrefix(false);
  map.fitBounds(toLeaflet(settings.areas[0]?.bounds ?? [-180, -60, 180, 75]), CLEAR);
  new ResizeObserver(() => map.invalidateSize()).observe(element);
  const ground = JSON.parse(document.getElementById("geography-settings").content);
  const geography = new Geography(map, ground.geography, (file, signal) => fetch(ground.geography.url + file, { signal }));
  parts.set(map, { geography, layers: new Layers(map, geography, ground) });
  addReadout(map, ground.words);
  return map;
}

/** Fit the copy of these bounds that is nearest to the view. */
export function showBounds(map, bounds, options) {
  map.fitBounds(toLeaflet(bounds, nearestTurn(map.getCenter().lng, bounds)), { ...CLEAR, ...options });
}
