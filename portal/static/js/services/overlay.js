// Lays a service, or a file of the survey's own, on a map.

import { watchTiles } from "./asking.js";

/**
 * @typedef {object} Service As `portal.web.discovery.services.Service` has it.
 * @property {string} key
 * @property {string} protocol
 * @property {string} url
 * @property {string} title
 * @property {string} [host] None for a file of the survey's own.
 * @property {string} [layer]
 * @property {number[] | null} [bounds] Of the entry: west, south, east and north.
 * @property {boolean} [is_restricted]
 *
 * @typedef {object} Setting
 * @property {Record<string, string>} words
 * @property {Record<string, string>} addresses Of the portal's libraries and coordinate systems.
 * @property {AbortSignal} signal Takes it off the map again.
 * @property {(error: unknown) => void} report Told of a fault that shows once it is on the map.
 *
 * @typedef {Setting & {map: L.Map, pane: string}} Context
 *
 * @typedef {object} Shown
 * @property {L.Layer} layer
 * @property {number[]} [bounds]
 * @property {number} [maxZoom]
 * @property {string} [note]
 * @property {() => Promise<Node[]>} [legend]
 * @property {(place: L.LatLng) => Promise<Node[]>} [query] What the service knows of a place.
 * @property {{name: string, open: () => void}[]} [choices] Its sheets, for the keyboard.
 *
 * @typedef {(service: Service, context: Context) => Promise<Shown>} Opener
 */

export const CLOSEST = 20;
// Over the sheet grid, and under the names and footprints.
const FIRST_PANE = 300;

/** @type {Record<string, () => Promise<Opener>>} */
const OPENERS = {
  file: async () => (await import("../previews/layers.js")).openFile,
  wms: async () => (await import("./wms.js")).openWms,
  wmts: async () => (await import("./tiles.js")).openWmts,
  xyz: async () => (await import("./tiles.js")).openXyz,
  pmtiles: async () => (await import("./tiles.js")).openPmtiles,
  cog: async () => (await import("./cog.js")).openCog,
  geojson: async () => (await import("./features.js")).openGeojson,
  "index-map": async () => (await import("./features.js")).openIndexMap,
  arcgis: async () => (await import("./arcgis.js")).openArcgis,
};

let panes = 0;

/**
 * The copy of these bounds that is nearest to the map's view.
 * @param {L.Map} map
 * @param {number[]} bounds
 */
export function boxNear(map, [west, south, east, north]) {
  const right = east < west ? east + 360 : east;
  const turn = 360 * Math.round((map.getCenter().lng - (west + right) / 2) / 360);
  return L.latLngBounds([Math.max(-85, south), west + turn], [Math.min(85, north), right + turn]);
}

/** @type {(map: L.Map, bounds: number[]) => void} */
export function fit(map, bounds) {
  const box = boxNear(map, bounds);
  map.fitBounds(box, { padding: [24, 24], animate: false, maxZoom: box.getNorthEast().equals(box.getSouthWest()) ? 9 : undefined });
}

/**
 * Each has a pane of its own, which can be faded and cut whatever it holds.
 * @param {L.Map} map
 * @param {Service} service
 * @param {Setting} setting
 * @param {boolean} fits Whether the map moves to it.
 * @returns {Promise<Shown & {pane: HTMLElement}>}
 */
export async function addOverlay(map, service, setting, fits) {
  const { signal, report } = setting;
  const name = `overlay${++panes}`;
  const pane = map.createPane(name);
  pane.classList.add("service-pane");
  pane.style.zIndex = String(FIRST_PANE + (panes % 80));
  signal.addEventListener("abort", () => pane.remove());
  const open = await OPENERS[service.protocol.replace(/^arcgis.*/, "arcgis")]();
  const shown = await open(service, { ...setting, map, pane: name });
  signal.throwIfAborted();
  const bounds = shown.bounds ?? service.bounds ?? undefined;
  map.setMaxZoom(Math.max(map.getMaxZoom(), shown.maxZoom ?? CLOSEST - 2));
  if (fits && bounds) fit(map, bounds);
  watchTiles(shown.layer, signal, report);
  map.addLayer(shown.layer);
  signal.addEventListener("abort", () => map.closePopup().removeLayer(shown.layer));
  return { ...shown, bounds, pane };
}

/**
 * Tiles whose addresses a function gives, from their numbers or their box in Web Mercator.
 * @param {(tile: L.Coords, box: number[]) => string} addressOf
 * @param {L.TileLayerOptions & {tileSize?: number}} options
 */
export function tilesFrom(addressOf, options) {
  const layer = L.tileLayer("", { maxZoom: 25, ...options });
  layer.getTileUrl = (tile) => addressOf(tile, boxOf(tile, options.tileSize));
  return layer;
}

export const WORLD = 2 * Math.PI * 6378137;

/** @type {(tile: {x: number, y: number, z: number}, pixels?: number) => number[]} */
export function boxOf({ x, y, z }, pixels = 256) {
  const side = (WORLD * pixels) / 256 / 2 ** z;
  return [x * side - WORLD / 2, WORLD / 2 - (y + 1) * side, (x + 1) * side - WORLD / 2, WORLD / 2 - y * side];
}

/**
 * A square of Web Mercator around a place, of so many of the map's pixels.
 * @type {(map: L.Map, place: L.LatLng, pixels: number) => number[]}
 */
export function boxAround(map, place, pixels) {
  const { x, y } = L.CRS.EPSG3857.project(place.wrap());
  const half = (WORLD * pixels) / 512 / 2 ** map.getZoom();
  return [x - half, y - half, x + half, y + half];
}

/** @param {number[]} box In Web Mercator. */
export function inDegrees([left, bottom, right, top]) {
  const [low, high] = [L.point(left, bottom), L.point(right, top)].map((corner) => L.CRS.EPSG3857.unproject(corner));
  return [low.lng, low.lat, high.lng, high.lat];
}
