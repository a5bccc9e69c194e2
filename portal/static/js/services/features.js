// Features on the map with their attributes, and the sheets of an OpenIndexMap.

import { askJson, followable } from "./asking.js";
import { boxNear } from "./overlay.js";
import { attributes, counted, element, outsideLink, written } from "./text.js";

/** @import {Context, Opener, Shown} from "./overlay.js" */
/** @typedef {Record<string, any>} Properties */

export const MAX_FEATURES = 10_000;
const MAX_EDITIONS = 20;

/**
 * @param {GeoJSON.Feature[]} features
 * @param {number[] | null | undefined} around Where they lie, if that is known. It may cross 180°.
 * @param {Context} context
 * @param {(properties: Properties) => Node[]} describe
 * @param {(properties: Properties) => L.PathOptions} [restyle]
 * @returns {Shown & {layer: L.GeoJSON}}
 */
export function featureLayer(features, around, { map, pane, signal }, describe = (properties) => attributes(Object.entries(properties)), restyle) {
  const color = getComputedStyle(map.getContainer()).getPropertyValue("--primary");
  const renderer = L.canvas({ pane, tolerance: 5 });
  signal.addEventListener("abort", () => queueMicrotask(() => renderer.remove()));
  const style = { color, weight: 1.5, fillOpacity: 0.25, renderer, pane };
  // All go to one copy of the world, so that what crosses 180° is in one piece.
  const box = around && boxNear(map, around);
  const middle = box && box.getEast() - box.getWest() < 180 ? box.getCenter().lng : undefined;
  const layer = L.geoJSON(features, {
    style: (feature) => ({ ...style, ...restyle?.(feature?.properties ?? {}) }),
    pointToLayer: (_, place) => L.circleMarker(place, { ...style, radius: 5 }),
    coordsToLatLng: ([lng, lat]) => L.latLng(lat, middle === undefined ? lng : lng + 360 * Math.round((middle - lng) / 360)),
  });
  layer.on("click", ({ propagatedFrom, latlng }) => showAt(map, latlng, describe(propagatedFrom.feature?.properties ?? {})));
  const drawn = layer.getBounds();
  return { layer, bounds: drawn.isValid() ? drawn.toBBoxString().split(",").map(Number) : undefined };
}

/** @type {(map: L.Map, place: L.LatLng, content: Node[]) => void} */
export function showAt(map, place, content) {
  const { x, y } = map.getSize();
  if (content.length) map.openPopup(element("div", { className: "viewer-answer" }, ...content), place, { minWidth: 160, maxWidth: Math.min(340, x - 80), maxHeight: Math.min(260, y - 110) });
}

/** @type {(url: string, context: Context) => Promise<{features: GeoJSON.Feature[], note: string}>} */
async function read(url, { signal, words }) {
  const found = await askJson(url, signal);
  const all = found.type === "Feature" ? [found] : found.features;
  return { features: all.slice(0, MAX_FEATURES), note: all.length > MAX_FEATURES ? counted(words.firstFeatures, MAX_FEATURES) : "" };
}

/** @type {Opener} */
export async function openGeojson({ url, bounds }, context) {
  const { features, note } = await read(url, context);
  return { ...featureLayer(features, bounds, context), note };
}

/** @param {Properties} sheet */
const isMissing = ({ available }) => /^(false|no|0)$/i.test(String(available));
/** @param {Properties} sheet */
const nameOf = ({ label, title, recordIdentifier, recId }) => [...new Set([label, title].filter(Boolean).map(written))].join(" · ") || written(recordIdentifier ?? recId ?? "");

/**
 * Version 1 of the schema renamed some fields. Both names are read.
 * @param {Properties} sheet
 * @param {Record<string, string>} words
 */
function describeSheet(sheet, words) {
  const links = [[words.website, sheet.websiteUrl ?? sheet.digHold], [words.download, sheet.download ?? sheet.downloadUrl]].filter(([, url]) => followable(url));
  const facts = [sheet.datePub ?? sheet.date, sheet.edition, sheet.publisher, sheet.instCallNo, isMissing(sheet) && words.notHeld].filter(Boolean).map(written);
  const picture = followable(sheet.thumbUrl ?? sheet.thumbnailUrl);
  return element(
    "div",
    { className: "viewer-sheet" },
    element("b", {}, nameOf(sheet)),
    ...(picture ? [element("img", { src: picture, alt: "", loading: "lazy" })] : []),
    ...[facts.join(" · "), sheet.note].filter(Boolean).map((text) => element("p", {}, written(text))),
    element("p", {}, ...links.map(([text, url]) => outsideLink(url, text))),
  );
}

/** @type {Opener} */
export async function openIndexMap({ url, bounds }, context) {
  const { map, words } = context;
  const { features, note } = await read(url, context);
  // The editions of a sheet lie on one another, so they are drawn once and listed together.
  /** @type {Map<string, GeoJSON.Feature<GeoJSON.Geometry, {editions: Properties[]}>>} */
  const sheets = new Map();
  for (const { geometry, properties } of features) {
    const shape = JSON.stringify(geometry);
    if (!sheets.has(shape)) sheets.set(shape, { type: "Feature", geometry, properties: { editions: [] } });
    sheets.get(shape)?.properties.editions.push(properties ?? {});
  }
  /** @param {Properties} properties */
  const describe = ({ editions }) => editions.slice(0, MAX_EDITIONS).map((/** @type {Properties} */ each) => describeSheet(each, words));
  const shown = featureLayer([...sheets.values()], bounds, context, describe, ({ editions }) => (editions.every(isMissing) ? { color: "#66777d", dashArray: "3", weight: 1, fillOpacity: 0.04 } : { weight: 1 }));
  const choices = /** @type {L.Polygon[]} */ (shown.layer.getLayers()).map((drawn) => {
    const properties = drawn.feature?.properties;
    return { name: nameOf(properties.editions[0]), open: () => showAt(map, L.featureGroup([drawn]).getBounds().getCenter(), describe(properties)) };
  });
  choices.sort((one, other) => one.name.localeCompare(other.name, undefined, { numeric: true }));
  /** @type {(kind: string, text: string) => HTMLElement} */
  const key = (kind, text) => element("p", {}, element("i", { className: kind }), text);
  const hasGaps = features.some(({ properties }) => isMissing(properties ?? {}));
  return { ...shown, note, choices, legend: async () => (hasGaps ? [key("held", words.held), key("missing", words.notHeld)] : []) };
}
