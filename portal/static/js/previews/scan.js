// A zooming view of a IIIF image, on Leaflet.

/**
 * @typedef {object} Tiling How another site's server wants to be asked.
 * @property {number} [version] Of the Image API.
 * @property {number} [side] Of a tile, in pixels.
 * @property {number} [coarsest] The largest scale factor that it has.
 * @property {boolean} [isStatic] It has files, each under one address alone.
 * @property {boolean} [isWhole] The address is that of a plain picture.
 */

const TILE = 512;
// Zooms past the image's own pixels.
const ENLARGED = 2;

/**
 * Zoom buttons, and a wheel that scrolls the page until the map is taken up.
 * @param {L.Map} map
 * @param {DOMStringMap} words
 */
export function addZooming(map, words) {
  L.control.zoom({ zoomInTitle: words.zoomIn, zoomOutTitle: words.zoomOut }).addTo(map);
  map.scrollWheelZoom.disable();
  const element = map.getContainer();
  element.addEventListener("pointerdown", () => map.scrollWheelZoom.enable());
  element.addEventListener("pointerleave", () => map.scrollWheelZoom.disable());
}

/**
 * @param {HTMLElement} element
 * @param {string} service The address of the image's service.
 * @param {number} width
 * @param {number} height
 * @param {Tiling} tiling
 * @returns {{map: L.Map, tiles: L.Layer, toPlace: (pixel: L.PointExpression) => L.LatLng, toPixel: (place: L.LatLng) => L.Point}}
 */
export function showScan(element, service, width, height, { version = 3, side = TILE, coarsest, isStatic, isWhole } = {}) {
  // At this zoom a pixel of the image is one of the screen. At 0 the image is a single tile.
  const full = Math.max(0, Math.ceil(Math.log2(Math.max(width, height) / side)));
  element.classList.add("viewer-scan");
  const map = L.map(element, { crs: L.CRS.Simple, minZoom: -2, maxZoom: full + ENLARGED, zoomSnap: 0, zoomControl: false, attributionControl: false });
  /** @param {L.PointExpression} pixel */
  const toPlace = (pixel) => map.unproject(pixel, full);
  const bounds = L.latLngBounds(toPlace([0, height]), toPlace([width, 0]));

  class Tiles extends L.TileLayer {
    /** @param {L.Coords} coords */
    getTileUrl({ x, y, z }) {
      const scale = 2 ** (full - z);
      const [left, top] = [x * side * scale, y * side * scale];
      const [across, down] = [Math.min(side * scale, width - left), Math.min(side * scale, height - top)];
      const region = isStatic && across === width && down === height ? "full" : [left, top, across, down];
      const size = [Math.ceil(across / scale), version === 2 ? "" : Math.ceil(down / scale)];
      return `${service}/${region}/${size}/0/default.jpg`;
    }
  }
  const minNativeZoom = Math.max(0, full - Math.log2(coarsest ?? Infinity));
  const tiles = isWhole ? L.imageOverlay(service, bounds) : new Tiles("", { tileSize: side, bounds: bounds.pad(-1e-9), minZoom: -2, minNativeZoom, maxNativeZoom: full, maxZoom: full + ENLARGED });
  // Those at the right and bottom edges are smaller than the rest.
  tiles.on("tileload", ({ tile }) => Object.assign(tile.style, { width: `${tile.naturalWidth}px`, height: `${tile.naturalHeight}px` }));
  map.fitBounds(bounds, { padding: [12, 12] }).setMaxBounds(bounds.pad(0.75)).addLayer(tiles);
  const sizes = new ResizeObserver(() => {
    const wasWhole = map.getBounds().contains(bounds);
    map.invalidateSize();
    if (wasWhole) map.fitBounds(bounds, { padding: [12, 12], animate: false });
  });
  sizes.observe(element);
  map.on("unload", () => sizes.disconnect());
  return { map, tiles, toPlace, toPixel: (place) => map.project(place, full) };
}
