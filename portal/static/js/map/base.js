// A Leaflet map with land and borders from the portal itself, under optional tiles.

import { getJson, Newest, withQuery } from "../fetching.js";
import { colour, MARGIN, paintedLayer, trace } from "./canvas.js";
import { fromLeaflet, holds, linesOf, nearestTurn, roundedOut, toLeaflet, turnsIn } from "./world.js";

// From which zoom each finer outline is fetched, and in blocks of how many degrees.
const DETAIL = [
  { level: "fine", zoom: 6.5, step: 5 },
  { level: "medium", zoom: 5.25, step: 20 },
];
const MAX_ZOOM = 13;
// Pixels kept free for the controls when the map is fitted to something.
const CLEAR = { paddingTopLeft: [12, 44], paddingBottomRight: [12, 52] };

const coasts = new WeakMap();

/** The land in a frame, as a path; nothing under tiles, whose coast is another. */
export const landOf = (map, frame) => coasts.get(map)?.(frame);

/** `settings` is what the template function `map_settings()` gives. */
export function createMap(element, settings) {
  const moving = !matchMedia("(prefers-reduced-motion: reduce)").matches;
  const map = L.map(element, {
    minZoom: 0,
    maxZoom: settings.tiles?.max_zoom ?? MAX_ZOOM,
    zoomSnap: 0.25,
    wheelPxPerZoomLevel: 90,
    zoomControl: false,
    boxZoom: false,
    zoomAnimation: moving,
    inertia: moving,
    maxBounds: [[-88, -Infinity], [88, Infinity]],
    maxBoundsViscosity: 1,
  });
  map.attributionControl.setPrefix(false).addAttribution(settings.credit);
  map.fitBounds(toLeaflet(settings.areas[0]?.bounds ?? [-180, -60, 180, 75]), CLEAR);
  new ResizeObserver(() => map.invalidateSize()).observe(element);
  const land = addOutline(map, settings.outlines);
  if (settings.tiles) {
    const { url, attribution, subdomains, max_zoom: maxZoom } = settings.tiles;
    L.tileLayer(url, { attribution, subdomains, maxZoom }).addTo(map);
  } else {
    coasts.set(map, land);
  }
  return map;
}

/** Fit the copy of these bounds that is nearest to the view. */
export function showBounds(map, bounds, options) {
  map.fitBounds(toLeaflet(bounds, nearestTurn(map.getCenter().lng, bounds)), { ...CLEAR, ...options });
}

/** The map fires "outline" when more of it has come. */
function addOutline(map, urls) {
  const asking = new Newest();
  let coarse = { land: [], border: [] };
  let detail = null;
  const wanted = () => DETAIL.find(({ zoom }) => map.getZoom() >= zoom);
  const serves = (view) => detail && wanted() && holds(detail.bounds, view);
  const layersIn = ({ view }) => (serves(view) ? detail : coarse);

  const repaint = paintedLayer(map, "outline", 150, (context, frame) => {
    const { land, border } = layersIn(frame);
    const coast = pathOf(land, frame);
    // Stroked under the fill, which hides the line where land is cut at 180°.
    context.strokeStyle = colour("--coast");
    context.lineWidth = 1.6;
    context.stroke(coast);
    context.fillStyle = colour("--land");
    context.fill(coast, "evenodd");
    context.lineWidth = 0.7;
    context.stroke(pathOf(border, frame));
  });

  async function refine() {
    const view = fromLeaflet(map.getBounds().pad(MARGIN + 0.05));
    const { level, step } = wanted() ?? {};
    if (!level || (serves(view) && detail.level === level)) return;
    const bounds = roundedOut(view, step);
    // The coarse outline stands in for one that fails to come.
    const collection = await asking.get(withQuery(urls[level], { view: bounds })).catch(() => null);
    if (!collection) return;
    detail = { ...prepare(collection), level, bounds };
    map.fire("outline");
  }

  map.on("moveend", refine).on("outline", repaint);
  getJson(urls.coarse).then((collection) => {
    coarse = prepare(collection);
    map.fire("outline");
  }, () => {});
  refine();
  return (frame) => pathOf(layersIn(frame).land, frame);
}

function prepare({ features }) {
  const layers = { land: [], border: [] };
  for (const { properties, geometry } of features) {
    layers[properties.kind] = linesOf(geometry).map((line) => {
      const { min, max } = L.bounds(line);
      return { line, bounds: [min.x, min.y, max.x, max.y] };
    });
  }
  return layers;
}

function pathOf(lines, frame) {
  const path = new Path2D();
  for (const { line, bounds } of lines) {
    for (const turn of turnsIn(frame.view, bounds)) trace(path, frame, line, turn);
  }
  return path;
}
