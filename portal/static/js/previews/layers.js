// A file on the map: a raster's tiles with a grid's legend and values, or features with their attributes.

import { featureLayer } from "../services/features.js";
import { boxNear } from "../services/overlay.js";
import { attributes, counted } from "../services/text.js";

/**
 * @typedef {object} Description What `preview.json` says.
 * @property {"waiting" | "ready" | "failed"} state
 * @property {number[]} [bounds] West, south, east and north.
 * @property {number} [zoom] At which the raster's own pixels show.
 * @property {number} [width]
 * @property {number} [height]
 * @property {{range: number[], unit: string, colours: string[]}} [legend]
 * @property {Record<string, string>} [addresses]
 * @property {boolean} [has_features]
 * @property {string[]} [columns]
 * @property {string[][]} [rows]
 * @property {number[][]} [pages] The width and height of each.
 * @property {number} [count] Of pages, features or rows.
 * @property {boolean} [is_whole]
 */

const [FIRST_WAIT, LONGEST_WAIT] = [1000, 15_000];

/**
 * Asks until the preview is made, or has failed.
 * @param {string} folder
 * @param {AbortSignal} signal
 * @param {() => void} [waiting]
 * @returns {Promise<Description>}
 */
export async function describeFile(folder, signal, waiting, wait = FIRST_WAIT) {
  const told = await fetch(`${folder}preview.json`, { signal }).then((answer) => answer.json()).catch(() => ({ state: "failed" }));
  if (told.state !== "waiting" || signal.aborted) return told;
  waiting?.();
  await new Promise((resolve) => setTimeout(resolve, wait));
  return describeFile(folder, signal, waiting, Math.min(wait * 1.3, LONGEST_WAIT));
}

/** @type {import("../services/overlay.js").Opener} */
export async function openFile({ url: folder }, context) {
  const { map, pane, signal, words } = context;
  const { bounds, zoom = 0, has_features, columns = [], is_whole, count } = await describeFile(folder, signal);
  if (!bounds) throw new Error("It has no position.");
  if (has_features) {
    const { features } = await (await fetch(`${folder}features.json`, { signal })).json();
    const shown = featureLayer(features, bounds, context, ({ row }) => attributes(columns.map((name, index) => [name, row[index]])));
    return { ...shown, bounds, note: is_whole === false ? counted(words.firstFeatures, count) : "" };
  }
  const layer = L.tileLayer(`${folder}tiles/{z}/{x}/{y}.webp`, { pane, maxZoom: 25, maxNativeZoom: Math.min(24, zoom + 3) });
  // Leaflet's `bounds` hold for one copy of the world.
  const place = () => L.setOptions(layer, { bounds: boxNear(map, bounds) });
  layer.on("add", () => map.on("move", place)).on("remove", () => map.off("move", place));
  place();
  return { layer, bounds, maxZoom: zoom + 3 };
}

/**
 * Fills in a grid's legend, and keeps the value under the pointer in it.
 * @param {L.Map} map
 * @param {string} folder
 * @param {NonNullable<Description["legend"]>} legend
 * @param {HTMLElement} holder
 * @param {AbortSignal} signal
 */
export function addLegend(map, folder, { range, unit, colours }, holder, signal) {
  const [low, ramp, high, here] = /** @type {HTMLElement[]} */ ([...holder.children]);
  const digits = Math.max(0, 2 - Math.floor(Math.log10(range[1] - range[0])));
  /** @type {(value: number, more?: number) => string} */
  const written = (value, more = 0) => value.toLocaleString(document.documentElement.lang, { maximumFractionDigits: Math.min(20, digits + more) });
  low.textContent = `≤ ${written(range[0])}`;
  high.textContent = `≥ ${written(range[1])} ${unit}`;
  here.textContent = "";
  ramp.style.background = `linear-gradient(to right, ${colours.join(", ")})`;

  /** @type {L.LatLng | null} */
  let wanted = null;
  let isAsking = false;
  // One request at a time, and then one for wherever the pointer has got to.
  async function ask() {
    if (isAsking || !wanted) return;
    const { lng, lat } = wanted.wrap();
    [wanted, isAsking] = [null, true];
    const answer = await fetch(`${folder}value?lon=${lng}&lat=${lat}`).then((got) => got.json()).catch(() => ({}));
    here.textContent = typeof answer.value === "number" ? `${written(answer.value, 2)} ${unit}` : "";
    setTimeout(() => {
      isAsking = false;
      ask();
    }, 80);
  }
  /** @param {Event} event */
  const point = (event) => {
    // The keyboard moves the map under its middle.
    wanted = event instanceof MouseEvent ? map.mouseEventToLatLng(event) : map.getCenter();
    ask();
  };
  for (const type of ["mousemove", "click", "keyup"]) map.getContainer().addEventListener(type, point, { signal });
}
