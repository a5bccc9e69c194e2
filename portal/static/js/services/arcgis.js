// ArcGIS map, image and feature services, over their REST interface.

import { askJson, secured, Trouble, troubleOf, withParameters } from "./asking.js";
import { featureLayer, MAX_FEATURES } from "./features.js";
import { boxAround, inDegrees, tilesFrom, WORLD } from "./overlay.js";
import { attributes, counted, element, written } from "./text.js";

const TILE = 512;
const [MAX_RESULTS, MAX_LAYERS, MAX_LEGEND] = [5, 5, 300];
const MERCATOR = new Set([3857, 102100]);

/** @type {import("./overlay.js").Opener} */
export async function openArcgis(service, context) {
  const { map, pane, signal, words } = context;
  const [, root, kind = "", part] = secured(service.url).match(/^(.*\/(Map|Image|Feature)Server)(?:\/(\d+))?/i) ?? [];
  if (!root) throw new Trouble("unreadable");

  /** @type {(path: string, parameters?: Record<string, string | number | boolean>) => Promise<any>} */
  async function get(path, parameters) {
    const answer = await askJson(withParameters(root + path, { f: "json", ...parameters }), signal);
    // Its errors come with the status 200.
    if (answer.error) throw troubleOf(answer.error.code);
    return answer;
  }
  const about = await get("");

  if (/feature/i.test(kind) || service.protocol === "arcgis-features") {
    /** @type {GeoJSON.Feature[]} */
    const features = [];
    /** @type {(id: unknown, offset: number) => Promise<boolean>} Whether it got them all. */
    async function read(id, offset) {
      const page = await get(`/${Number(id)}/query`, { f: "geojson", where: "1=1", outFields: "*", outSR: 4326, ...(offset ? { resultOffset: offset } : {}) });
      features.push(...page.features.slice(0, MAX_FEATURES - features.length));
      if (!(page.exceededTransferLimit ?? page.properties?.exceededTransferLimit)) return true;
      return page.features.length > 0 && features.length < MAX_FEATURES && read(id, offset + page.features.length).catch(() => false);
    }
    /** @type {{id: unknown}[]} */
    const layers = part ? [{ id: part }] : about.layers;
    const areWhole = await Promise.all(layers.slice(0, MAX_LAYERS).map(({ id }) => read(id, 0)));
    const isWhole = layers.length <= MAX_LAYERS && areWhole.every(Boolean);
    return { ...featureLayer(features, service.bounds, context), note: isWhole ? "" : counted(words.firstFeatures, features.length) };
  }

  const isImage = /image/i.test(kind);
  const zooms = part ? new Map() : cachedZooms(about.tileInfo);
  const view = { f: "image", bboxSR: 3857, imageSR: 3857, size: `${TILE},${TILE}`, format: isImage ? "jpgpng" : "png32", transparent: true, ...(part && { layers: `show:${part}` }) };
  const layer = zooms.size
    ? tilesFrom(({ x, y, z }) => `${root}/tile/${zooms.get(z)}/${y}/${x}`, { pane, minZoom: Math.min(...zooms.keys()) - 2, minNativeZoom: Math.min(...zooms.keys()), maxNativeZoom: Math.max(...zooms.keys()) })
    : tilesFrom((_, box) => withParameters(`${root}/${isImage ? "exportImage" : "export"}`, { ...view, bbox: box.join(",") }), { pane, tileSize: TILE, minNativeZoom: 1 });
  return {
    layer,
    bounds: service.bounds ?? extentOf(about.fullExtent ?? about.extent),
    async legend() {
      /** @type {{layers: {layerId: number, layerName: string, legend: Record<string, string>[]}[]}} */
      const { layers } = await get("/legend");
      const listed = layers.filter(({ layerId }) => !part || layerId === Number(part));
      const symbols = listed.flatMap(({ layerName, legend }) => legend.map(({ imageData, label }) => [imageData, label || layerName]));
      return symbols.slice(0, MAX_LEGEND).map(([data, label]) => element("p", {}, element("img", { alt: "", src: `data:image/png;base64,${data}` }), written(label)));
    },
    async query(place) {
      const { x, y } = L.CRS.EPSG3857.project(place.wrap());
      const point = { geometry: JSON.stringify({ x, y, spatialReference: { wkid: 3857 } }), geometryType: "esriGeometryPoint", returnGeometry: false };
      if (isImage) {
        const { value } = await get("/identify", { ...point, returnCatalogItems: false });
        return value === "NoData" ? [] : attributes([[words.value, value]]);
      }
      const around = { sr: 3857, tolerance: 4, mapExtent: boxAround(map, place, TILE).join(","), imageDisplay: `${TILE},${TILE},96` };
      /** @type {{results: {attributes: object}[]}} */
      const { results } = await get("/identify", { ...point, ...around, layers: part ? `all:${part}` : "visible" });
      return results.slice(0, MAX_RESULTS).flatMap((each) => attributes(Object.entries(each.attributes)));
    },
  };
}

/**
 * A cache's levels by the map's zoom. None unless it is the usual Web Mercator grid.
 * @param {any} cache
 * @returns {Map<number, number>}
 */
function cachedZooms(cache) {
  if (!MERCATOR.has(cache?.spatialReference?.wkid) || Math.abs(cache.origin.x + WORLD / 2) > 10) return new Map();
  /** @type {{level: number, resolution: number}[]} */
  const levels = cache.lods;
  const zooms = levels.map(({ resolution }) => Math.log2(WORLD / cache.cols / resolution));
  if (zooms.some((zoom) => Math.abs(zoom - Math.round(zoom)) > 0.01)) return new Map();
  return new Map(levels.map(({ level }, at) => [Math.abs(Math.round(zooms[at])), Number(level)]));
}

/** @param {any} extent */
function extentOf(extent) {
  const { xmin, ymin, xmax, ymax, spatialReference } = extent ?? {};
  if (MERCATOR.has(spatialReference?.wkid)) return inDegrees([xmin, ymin, xmax, ymax]);
  return spatialReference?.wkid === 4326 ? [xmin, ymin, xmax, ymax] : undefined;
}
