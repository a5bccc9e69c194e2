// A file on the map: a raster's tiles with a grid's legend and values, or features with their attributes.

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

const CLOSEST = 18;

/** @type {L.Canvas | undefined} */
let renderer;

/**
 * @template {keyof HTMLElementTagNameMap} Name
 * @param {Name} name
 * @param {Partial<HTMLElementTagNameMap[Name]>} properties
 * @param {(Node | string)[]} children Strings stay text.
 */
export function element(name, properties = {}, ...children) {
  const made = Object.assign(document.createElement(name), properties);
  made.append(...children);
  return made;
}

/**
 * @param {L.Map} map
 * @param {string} folder
 * @param {Description} told
 * @param {AbortSignal} signal Takes it off the map again.
 * @returns {Promise<(opacity: number) => void>}
 */
export async function addFile(map, folder, { bounds = [], zoom, has_features, columns = [] }, signal) {
  const [west, south, east, north] = bounds;
  const box = L.latLngBounds([south, west], [north, east < west ? east + 360 : east]);
  map.setMaxZoom(zoom === undefined ? CLOSEST : Math.max(zoom + 3, map.getMaxZoom()));
  map.fitBounds(box, { padding: [24, 24], animate: false, maxZoom: box.getNorthEast().equals(box.getSouthWest()) ? 9 : undefined });
  if (!has_features) {
    const tiles = L.tileLayer(`${folder}tiles/{z}/{x}/{y}.webp`, { bounds: box, maxZoom: 25, maxNativeZoom: Math.min(24, (zoom ?? 0) + 3), zIndex: 100 }).addTo(map);
    signal.addEventListener("abort", () => tiles.remove());
    return (opacity) => tiles.setOpacity(opacity);
  }
  const answer = await fetch(`${folder}features.json`, { signal });
  const color = getComputedStyle(map.getContainer()).getPropertyValue("--primary");
  const style = { color, weight: 1.5, fillOpacity: 0.25, renderer: (renderer ??= L.canvas({ tolerance: 5 })) };
  const features = L.geoJSON(await answer.json(), { style, pointToLayer: (_, place) => L.circleMarker(place, { ...style, radius: 5 }) }).addTo(map);
  signal.addEventListener("abort", () => map.closePopup().removeLayer(features));
  features.on("click", ({ propagatedFrom, latlng }) => {
    const { row } = propagatedFrom.feature.properties;
    const pairs = columns.flatMap((name, index) => (row[index] ? [element("dt", {}, name), element("dd", {}, row[index])] : []));
    if (pairs.length) map.openPopup(element("dl", { className: "viewer-attributes" }, ...pairs), latlng, { maxHeight: 240 });
  });
  return (opacity) => features.setStyle({ opacity, fillOpacity: opacity * style.fillOpacity });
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
