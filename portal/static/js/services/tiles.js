// Ready-made tiles: XYZ, WMTS and PMTiles.

import { streetLayer } from "../map/streets.js";
import { ask, askPicture, askXml, library, secured, Trouble, withParameters } from "./asking.js";
import { tilesFrom, WORLD } from "./overlay.js";
import { element } from "./text.js";

/** @import {Opener} from "./overlay.js" */

// Metres: the standard's pixel, by which a scale becomes a resolution.
const PIXEL = 0.00028;
const VECTOR_TILES = 1;

/** @type {Opener} */
export async function openXyz({ url }, { pane }) {
  const template = secured(url).replace(/%7B/gi, "{").replace(/%7D/gi, "}").replace(/\{(?:switch:)?(\w)[,-][\w,]+\}/, "$1");
  if (!template.includes("{z}") || /\{(?!(?:[xyzsr]|-y)\})/.test(template)) throw new Trouble("unreadable");
  return { layer: L.tileLayer(template, { pane, maxZoom: 25, maxNativeZoom: 19 }) };
}

/** @type {(parent: Element | undefined, name: string) => Element[]} */
const children = (parent, name) => [...(parent?.children ?? [])].filter(({ localName }) => localName === name);
/** @type {(parent: Element | undefined, name: string) => string} */
const textOf = (parent, name) => children(parent, name)[0]?.textContent?.trim() ?? "";
/** @param {Element | null | undefined} link */
const hrefOf = (link) => link?.getAttributeNS("http://www.w3.org/1999/xlink", "href");

/**
 * The names of a set's matrices by the map's zoom. None unless it is the usual Web Mercator grid.
 * @param {Element} set
 */
function matricesOf(set) {
  /** @type {Map<number, string>} */
  const names = new Map();
  if (!/\b(3857|900913|3785|102100)$/.test(textOf(set, "SupportedCRS"))) return names;
  for (const matrix of children(set, "TileMatrix")) {
    const zoom = Math.log2(WORLD / (Number(textOf(matrix, "ScaleDenominator")) * PIXEL * Number(textOf(matrix, "TileWidth"))));
    const isAtCorner = textOf(matrix, "TopLeftCorner").split(/\s+/).every((metres) => Math.abs(Math.abs(Number(metres)) - WORLD / 2) < 10);
    if (isAtCorner && Math.abs(zoom - Math.round(zoom)) < 0.01) names.set(Math.abs(Math.round(zoom)), textOf(matrix, "Identifier"));
  }
  return names;
}

/** @type {Opener} */
export async function openWmts(service, { pane, signal, words }) {
  const url = secured(service.url);
  const capabilities = await askXml(/\.xml($|\?)/i.test(url) ? url : withParameters(url, { SERVICE: "WMTS", REQUEST: "GetCapabilities" }), signal);
  const [contents] = children(capabilities, "Contents");
  const layers = children(contents, "Layer");
  const layer = layers.find((each) => textOf(each, "Identifier") === service.layer) ?? (service.layer && layers.length > 1 ? undefined : layers[0]);
  if (!layer) throw new Trouble("unreadable");
  const linked = new Set(children(layer, "TileMatrixSetLink").map((link) => textOf(link, "TileMatrixSet")));
  const set = children(contents, "TileMatrixSet").find((each) => linked.has(textOf(each, "Identifier")) && matricesOf(each).size);
  if (!set) throw new Trouble("projection");

  const matrices = matricesOf(set);
  const style = children(layer, "Style").find((each) => each.getAttribute("isDefault") === "true") ?? children(layer, "Style")[0];
  /** @type {Record<string, string>} */
  const fixed = { Layer: textOf(layer, "Identifier"), Style: textOf(style, "Identifier"), TileMatrixSet: textOf(set, "Identifier") };
  for (const each of children(layer, "Dimension")) fixed[textOf(each, "Identifier")] = textOf(each, "Default");
  const formats = children(layer, "Format").map((each) => each.textContent?.trim() ?? "");
  const format = formats.find((each) => each === "image/png") ?? formats.find((each) => each.startsWith("image/")) ?? "image/png";
  const resources = children(layer, "ResourceURL").filter((each) => each.getAttribute("resourceType") === "tile");
  const template = (resources.find((each) => each.getAttribute("format") === format) ?? resources[0])?.getAttribute("template");
  const endpoint = secured(template ?? hrefOf(capabilities.querySelector('Operation[name="GetTile"] Get')) ?? url);

  /** @param {L.Coords} tile */
  function addressOf({ x, y, z }) {
    const values = Object.entries({ ...fixed, TileMatrix: matrices.get(z) ?? "", TileRow: y, TileCol: x });
    const named = Object.fromEntries(values.map(([name, value]) => [name.toUpperCase(), value]));
    if (template) return endpoint.replace(/\{(\w+)\}/g, (_, name) => String(named[name.toUpperCase()] ?? ""));
    return withParameters(endpoint, { SERVICE: "WMTS", VERSION: "1.0.0", REQUEST: "GetTile", FORMAT: format, ...named });
  }
  const zooms = [...matrices.keys()];
  const [box] = children(layer, "WGS84BoundingBox");
  const key = hrefOf(children(style, "LegendURL")[0]);
  return {
    layer: tilesFrom(addressOf, { pane, minZoom: Math.min(...zooms) - 2, minNativeZoom: Math.min(...zooms), maxNativeZoom: Math.max(...zooms) }),
    bounds: service.bounds ?? (box && `${textOf(box, "LowerCorner")} ${textOf(box, "UpperCorner")}`.split(/\s+/).map(Number)),
    async legend() {
      const image = key && (await askPicture(key));
      return image ? [Object.assign(image, { alt: words.legend })] : [];
    },
  };
}

/** @type {Opener} */
export async function openPmtiles(service, { pane, signal, addresses }) {
  const url = secured(service.url);
  await requireRanges(url, signal);
  const { PmtilesSource } = await library(addresses.vector, "protomapsL");
  const archive = new PmtilesSource(url, false).p;
  const { tileType, minZoom, maxZoom, minLon, minLat, maxLon, maxLat } = await archive.getHeader();
  const bounds = [minLon, minLat, maxLon, maxLat];
  if (tileType === VECTOR_TILES) {
    /** @type {{vector_layers?: {id: string}[]}} */
    const { vector_layers = [] } = await archive.getMetadata();
    const settings = { title: "", url: archive, max_zoom: maxZoom, source_layers: vector_layers.map(({ id }) => id) };
    return { layer: await streetLayer(addresses.vector, settings, { pane, maxZoom: 25 }), bounds };
  }
  const layer = paintedTiles({ pane, minZoom: minZoom - 2, minNativeZoom: minZoom, maxNativeZoom: maxZoom }, async (canvas, { x, y, z }) => {
    const found = await archive.getZxy(z, x, y, signal);
    if (!found) return;
    const picture = await createImageBitmap(new Blob([found.data]));
    Object.assign(canvas, { width: picture.width, height: picture.height }).getContext("2d")?.drawImage(picture, 0, 0);
  });
  return { layer, bounds };
}

/**
 * A file that is read piece by piece must not come whole.
 * @type {(url: string, signal: AbortSignal) => Promise<void>}
 */
export async function requireRanges(url, signal) {
  const answer = await ask(url, signal, { Range: "bytes=0-15" });
  await answer.body?.cancel();
  if (answer.status !== 206) throw new Trouble("unreadable");
}

/**
 * @param {L.GridLayerOptions} options
 * @param {(canvas: HTMLCanvasElement, tile: L.Coords) => Promise<void>} paint
 */
export function paintedTiles(options, paint) {
  class Painted extends L.GridLayer {
    /**
     * @param {L.Coords} tile
     * @param {L.DoneCallback} done
     */
    createTile(tile, done) {
      const canvas = element("canvas", { width: 256, height: 256 });
      paint(canvas, tile).then(() => done(undefined, canvas), (error) => done(error, canvas));
      return canvas;
    }
  }
  return new Painted({ maxZoom: 25, ...options });
}
