// A layer of a Web Map Service, with its legend and feature info.

import { ask, askPicture, askXml, diagnose, secured, Trouble, withParameters } from "./asking.js";
import { boxAround, boxOf, inDegrees, tilesFrom } from "./overlay.js";
import { attributes, element, written } from "./text.js";

const TILE = 512;
// The side of the map that a question about a place is asked in.
const ASKED = 101;
const MAX_FEATURES = 5;
// A server's capabilities can run to many megabytes, so these are tried in turn instead.
const DIALECTS = [["1.3.0", "EPSG:3857"], ["1.1.1", "EPSG:3857"], ["1.3.0", "EPSG:4326"], ["1.1.1", "EPSG:4326"]];

/** @type {import("./overlay.js").Opener} */
export async function openWms(service, { map, pane, signal, words }) {
  const url = secured(service.url);
  const layers = service.layer || (await firstLayer(url, signal));

  /** @type {(dialect: string[], box: number[], pixels: number, more?: Record<string, string | number>) => string} */
  function request([version, crs], box, pixels, more) {
    const [west, south, east, north] = inDegrees(box);
    // In 1.3.0 this system's latitude comes first.
    const bbox = crs === "EPSG:3857" ? box : version === "1.3.0" ? [south, west, north, east] : [west, south, east, north];
    const view = { [version === "1.3.0" ? "CRS" : "SRS"]: crs, BBOX: bbox.join(","), WIDTH: pixels, HEIGHT: pixels };
    return withParameters(url, { SERVICE: "WMS", VERSION: version, REQUEST: "GetMap", LAYERS: layers, STYLES: "", FORMAT: "image/png", TRANSPARENT: "TRUE", ...view, ...more });
  }

  const [west, south] = service.bounds ?? [0, 0];
  const corner = map.project([south, west], 8).divideBy(256).floor();
  /** @param {string[]} dialect */
  const trial = (dialect) => request(dialect, boxOf({ x: corner.x, y: corner.y, z: 8 }), 16);
  /** @type {(dialects: string[][]) => Promise<string[]>} */
  async function spoken([first, ...others]) {
    if (!first) throw await diagnose(trial(DIALECTS[0]), signal);
    return (await askPicture(trial(first))) ? first : spoken(others);
  }
  const dialect = await spoken(DIALECTS);
  const [version] = dialect;

  return {
    layer: tilesFrom((_, box) => request(dialect, box, TILE), { pane, tileSize: TILE, minNativeZoom: 1 }),
    async legend() {
      const asked = { SERVICE: "WMS", VERSION: version, REQUEST: "GetLegendGraphic", FORMAT: "image/png", SLD_VERSION: version === "1.3.0" ? "1.1.0" : "1.0.0" };
      const images = await Promise.all(layers.split(",").map((name) => askPicture(withParameters(url, { ...asked, LAYER: name }))));
      return images.flatMap((image) => (image ? [Object.assign(image, { alt: words.legend })] : []));
    },
    async query(place) {
      const [column, row] = version === "1.3.0" ? "IJ" : "XY";
      const asked = { REQUEST: "GetFeatureInfo", QUERY_LAYERS: layers, FEATURE_COUNT: MAX_FEATURES, [column]: ASKED >> 1, [row]: ASKED >> 1 };
      /** @param {string} format */
      const answerIn = async (format) => (await ask(request(dialect, boxAround(map, place, ASKED), ASKED, { ...asked, INFO_FORMAT: format }), signal)).text();
      /** @type {GeoJSON.Feature[] | undefined} */
      const features = await answerIn("application/json").then((text) => JSON.parse(text).features).catch(() => undefined);
      if (features) return features.slice(0, MAX_FEATURES).flatMap(({ properties }) => attributes(Object.entries(properties ?? {})));
      const text = (await answerIn("text/plain")).trim();
      if (text.includes("ServiceException")) throw new Trouble("unreadable");
      return text ? [element("pre", {}, written(text))] : [];
    },
  };
}

/** @type {(url: string, signal: AbortSignal) => Promise<string>} */
async function firstLayer(url, signal) {
  const capabilities = await askXml(withParameters(url, { SERVICE: "WMS", REQUEST: "GetCapabilities" }), signal);
  const name = capabilities.querySelector("Layer > Name")?.textContent?.trim();
  if (!name) throw new Trouble("unreadable");
  return name;
}
