// The layers that a visitor can switch: base maps, overlays, and parts of the built-in geography.

import { LayerSwitch } from "./layer-switch.js";
import { streetLayer } from "./streets.js";

/**
 * @import {Geography} from "./geography.js"
 * @typedef {object} LayerSettings As `basemaps.layers.Layer` has them. Only the first two are needed.
 * @property {string} title
 * @property {string} url With {z}, {x} and {y}, or the address of a WMS.
 * @property {"xyz" | "wms" | "vector"} [kind]
 * @property {Record<string, string>} [parameters] Of a WMS: `layers` at least.
 * @property {boolean} [base] A base map shows alone, and under the overlays.
 * @property {boolean} [on]
 * @property {number} [opacity]
 * @property {string} [attribution] HTML: escape what is not yours.
 * @property {number} [min_zoom]
 * @property {number} [max_zoom] Of its own tiles. They are enlarged past it.
 * @property {number[] | null} [bounds] West, south, east and north.
 * @property {string[]} [subdomains]
 * @property {string[]} [source_layers] Of vector tiles.
 */

// Zooms that the map allows past the last tiles of a layer, and at most.
const [ENLARGED, CLOSEST] = [1, 20];

export class Layers {
  /** @type {LayerSettings | null} */
  #base = null;
  #count = 0;
  #showsNames = true;
  #map;
  #geography;
  #switch;
  #vectorScript;

  /**
   * @param {L.Map} map
   * @param {Geography} geography
   * @param {{layers: LayerSettings[], words: Record<string, string>, icons: string, vectorScript: string}} settings
   */
  constructor(map, geography, { layers, words, icons, vectorScript }) {
    this.#map = map;
    this.#geography = geography;
    this.#vectorScript = vectorScript;
    this.#switch = new LayerSwitch(map, words, icons);
    this.#switch.addRow("parts", { title: words.relief, on: true, toggle: (on) => geography.showRelief(on) });
    this.#switch.addRow("parts", {
      title: words.names,
      on: true,
      toggle: (on) => {
        this.#showsNames = on;
        this.#updateNames();
      },
    });
    if (layers.some(({ base }) => base)) this.#switch.addRow("bases", { title: words.builtIn, on: true, toggle() {} });
    for (const layer of layers) this.add(layer);
    map.on("moveend", () => this.#updateNames());
  }

  /**
   * Offer a layer in the switch. Nothing is asked of its host until it is on.
   * @param {LayerSettings} settings
   * @param {{onRemove?: () => void}} [options] With `onRemove`, the visitor can take it away.
   * @returns {{show: (on: boolean) => void, remove: () => void}}
   */
  add(settings, { onRemove } = {}) {
    const [map, zIndex] = [this.#map, settings.base ? 0 : ++this.#count];
    let { opacity = 1 } = settings;
    /** @type {Promise<L.GridLayer> | undefined} */
    let made;
    let isOn = false;

    /** @param {boolean} on */
    const toggle = async (on) => {
      isOn = on;
      if (on && settings.base) this.#base = settings;
      else if (this.#base === settings) this.#base = null;
      this.#updateNames();
      if (on) map.setMaxZoom(Math.max(map.getMaxZoom(), Math.min(CLOSEST, (settings.max_zoom ?? 18) + ENLARGED + (settings.kind === "vector" ? 2 : 0))));
      if (on) made ??= this.#make(settings, zIndex, row.fail);
      try {
        const layer = await made;
        if (isOn) layer?.setOpacity(opacity).addTo(map);
        else layer?.remove();
      } catch {
        made = undefined;
        row.fail(true);
      }
    };
    const remove = () => {
      toggle(false);
      row.remove();
    };
    const row = this.#switch.addRow(settings.base ? "bases" : "overlays", {
      title: settings.title,
      opacity,
      toggle,
      async fade(value) {
        opacity = value;
        (await made)?.setOpacity(value);
      },
      remove: onRemove && (() => (remove(), onRemove())),
    });
    if (settings.on) row.check(true);
    return { show: row.check, remove };
  }

  /**
   * @param {LayerSettings} settings
   * @param {number} zIndex
   * @param {(failed: boolean) => void} report
   * @returns {Promise<L.GridLayer>}
   */
  async #make(settings, zIndex, report) {
    const { url, kind, parameters, attribution, bounds, subdomains = "abc" } = settings;
    const options = { attribution, zIndex, minZoom: settings.min_zoom ?? 0, maxZoom: CLOSEST };
    const tiled = { ...options, subdomains, maxNativeZoom: settings.max_zoom };
    const layer =
      kind === "vector" ? await streetLayer(this.#vectorScript, settings, options)
      : kind === "wms" ? L.tileLayer.wms(url, { ...options, tileSize: 512, format: "image/png", transparent: true, ...parameters })
      : L.tileLayer(url, tiled);
    if (bounds) {
      // Leaflet's own `bounds` would leave the layer off the other copies of the world.
      const box = L.latLngBounds([bounds[1], bounds[0]], [bounds[3], bounds[2]]);
      const place = () => {
        const turn = 360 * Math.round((this.#map.getCenter().lng - box.getCenter().lng) / 360);
        L.setOptions(layer, { bounds: [[bounds[1], bounds[0] + turn], [bounds[3], bounds[2] + turn]] });
      };
      this.#map.on("move", place);
      place();
    }
    // Some tiles may be missing; a layer has failed if none came.
    let [loaded, failed] = [false, false];
    layer.on("tileload", () => (loaded = true)).on("tileerror", () => (failed = true));
    return layer.on("load", () => report(failed && !loaded));
  }

  /** A base map has names of its own, as far as it reaches. */
  #updateNames() {
    const { lng, lat } = this.#map.getCenter().wrap();
    const [west, south, east, north] = this.#base?.bounds ?? [-180, -90, 180, 90];
    const isCovered = this.#base && this.#map.getZoom() >= (this.#base.min_zoom ?? 0) && lng >= west && lng <= east && lat >= south && lat <= north;
    this.#geography.labels.showPlaces(this.#showsNames && !isCovered);
  }
}
