// Draws a survey's vector tiles with protomaps-leaflet, which is loaded only when one is switched on.

import { library as loadLibrary } from "../services/asking.js";

/** @import {LayerSettings} from "./layers.js" */

// The layers of the Protomaps, OpenMapTiles and Shortbread schemas, from the bottom up.
const FILLS = {
  "#e6ebdb": ["landcover", "park", "land"],
  "#ece8e1": ["landuse", "sites"],
  "#d3e4ee": ["water", "ocean", "water_polygons"],
  "#ddd7cf": ["building", "buildings"],
};
const WATERWAYS = ["waterway", "water_lines"];
const ROADS = ["transportation", "streets"];
const ROAD_NAMES = ["transportation_name", "street_labels"];
const PLACES = ["place", "place_labels"];

/**
 * @param {string} script
 * @param {LayerSettings} settings
 * @param {L.GridLayerOptions} options
 * @returns {Promise<L.GridLayer>}
 */
export async function streetLayer(script, { url, base, max_zoom: maxDataZoom, source_layers: names = [] }, options) {
  const library = await loadLibrary(script, "protomapsL");
  const lang = document.documentElement.lang.slice(0, 2);
  const style =
    names.includes("earth") && names.includes("roads") ? { flavor: "light", lang }
    : ROADS.some((name) => names.includes(name)) ? streetRules(library, base)
    : plainRules(library, names);
  const layer = library.leafletLayer({ ...options, ...style, url, maxDataZoom });
  // The library would credit OpenStreetMap for a file that names no one.
  L.setOptions(layer, { attribution: options.attribution });
  return layer;
}

/**
 * @param {any} library
 * @param {boolean | undefined} isBase
 */
function streetRules({ PolygonSymbolizer, LineSymbolizer, LineLabelSymbolizer, CenteredTextSymbolizer, exp }, isBase) {
  /** @typedef {{props: Record<string, string>, geomType: number}} Feature */
  /** @type {(names: string[], symbolizer: unknown, kinds?: RegExp, minzoom?: number) => object[]} */
  const rules = (names, symbolizer, kinds = /^/, minzoom = 0) =>
    names.map((dataLayer) => ({
      dataLayer,
      symbolizer,
      minzoom,
      filter: (/** @type {number} */ _, /** @type {Feature} */ { props }) => kinds.test(props.class ?? props.kind ?? ""),
    }));
  /** @type {(color: string, width: number) => unknown} */
  const road = (color, width) => new LineSymbolizer({ color, width: exp(1.5, [[8, width / 8], [14, width], [19, width * 7]]) });
  const text = { labelProps: ["name", "name:latin"], fill: "#403e3a", stroke: "#fff", width: 2 };
  return {
    backgroundColor: isBase ? "#f0eee6" : undefined,
    paintRules: [
      ...Object.entries(FILLS).flatMap(([fill, names]) => rules(names, new PolygonSymbolizer({ fill }))),
      ...rules(WATERWAYS, new LineSymbolizer({ color: "#8fb8d3", width: 1 })),
      ...rules(ROADS, road("#fff", 2), /minor|service|residential|unclassified|living|track/),
      ...rules(ROADS, road("#fff", 3.5), /secondary|tertiary/),
      ...rules(ROADS, road("#e8c9b4", 4), /motorway|trunk|primary/),
      ...rules(ROADS, new LineSymbolizer({ color: "#8d8d8d", width: 1 }), /rail/),
    ],
    labelRules: [
      ...rules(PLACES, new CenteredTextSymbolizer({ ...text, font: "560 12px Inter, sans-serif" })),
      ...rules(ROAD_NAMES, new LineLabelSymbolizer({ ...text, font: "11px Inter, sans-serif" }), /^/, 14),
    ],
  };
}

/**
 * Tiles of an unknown schema, such as a survey's own: lines and dots, and areas in their `color`.
 * @param {any} library
 * @param {string[]} names
 */
function plainRules({ PolygonSymbolizer, LineSymbolizer, CircleSymbolizer }, names) {
  const ink = "#5b4a66";
  /** @type {(zoom: number, feature: {props: Record<string, string>}) => string} */
  const fill = (_, { props }) => props.color ?? props.colour ?? props.fill ?? "#5b4a6622";
  const byType = [new CircleSymbolizer({ radius: 3, fill: ink }), new LineSymbolizer({ color: ink }), new PolygonSymbolizer({ fill, stroke: ink, width: 0.6, perFeature: true })];
  const paintRules = names.flatMap((dataLayer) =>
    byType.map((symbolizer, at) => ({ dataLayer, symbolizer, filter: (/** @type {number} */ _, /** @type {{geomType: number}} */ { geomType }) => geomType === at + 1 })),
  );
  return { paintRules, labelRules: [] };
}
