// Reads IIIF manifests and image services, of versions 2 and 3.

import { askJson, askPicture, diagnose, secured, Trouble } from "./asking.js";
import { written } from "./text.js";

/** @typedef {{name: string, service?: string, picture?: string}} Page */

const MAX_PAGES = 2000;

/** @type {(value: any) => any} */
const first = (value) => (Array.isArray(value) ? value[0] : value);
/** @type {(resource: any) => string | undefined} */
const idOf = (resource) => resource?.id ?? resource?.["@id"];

/**
 * A label in the reader's language, or else its first.
 * @param {any} value
 * @returns {string}
 */
function textOf(value) {
  const one = first(value);
  if (!one || typeof one !== "object") return one ? written(one) : "";
  return textOf(one["@value"] ?? one[document.documentElement.lang] ?? Object.values(one)[0]);
}

/**
 * @param {import("./overlay.js").Service} service
 * @param {AbortSignal} signal
 * @returns {Promise<{pages: Page[], credit: string}>}
 */
export async function readPages({ protocol, url }, signal) {
  if (protocol === "iiif-image") return { pages: [{ name: "", service: url }], credit: "" };
  const manifest = await askJson(url, signal);
  /** @type {any[]} */
  const canvases = manifest.items ?? first(manifest.sequences)?.canvases ?? [];
  const pages = canvases.slice(0, MAX_PAGES).flatMap((canvas, at) => {
    const body = first(first(first(canvas.items)?.items)?.body) ?? first(canvas.images)?.resource;
    // A choice of images shows its first.
    const image = first(body?.items) ?? body?.default ?? body;
    if (!/image/i.test(image?.type ?? image?.["@type"] ?? (image ? "image" : ""))) return [];
    const service = [image.service ?? []].flat().find((each) => /image/i.test(JSON.stringify([each.type, each["@type"], each["@context"], each.profile])));
    return [{ name: textOf(canvas.label) || String(at + 1), service: idOf(service), picture: idOf(image) }];
  });
  if (!pages.length) throw new Trouble("unreadable");
  // The standard asks viewers to show this, and allows markup in it.
  const credit = textOf(manifest.requiredStatement?.value ?? manifest.attribution).replace(/<\/?[a-z][^<>]*>/gi, "");
  return { pages, credit };
}

/**
 * What `showScan` needs to show a page.
 * @param {Page} page
 * @param {AbortSignal} signal
 * @returns {Promise<{address: string, width: number, height: number, tiling: import("../previews/scan.js").Tiling}>}
 */
export async function readImage({ service, picture = "" }, signal) {
  if (!service) {
    const image = await askPicture(picture);
    if (!image) throw await diagnose(picture, signal);
    return { address: image.src, width: image.naturalWidth, height: image.naturalHeight, tiling: { isWhole: true } };
  }
  const address = secured(service).replace(/\/(info\.json)?$/, "");
  const info = await askJson(`${address}/info.json`, signal);
  const { width, height } = info;
  if (![width, height].every((side) => Number.isInteger(side) && side > 0)) throw new Trouble("unreadable");
  const version = /image\/3/.test(String(info["@context"])) ? 3 : 2;
  const tiles = first(info.tiles);
  const isStatic = /level0/.test(String(first(info.profile)));
  if (isStatic && !tiles) return { address: `${address}/full/${version === 3 ? "max" : "full"}/0/default.jpg`, width, height, tiling: { isWhole: true } };
  // A server of static files has only the tiles that it lists.
  const coarsest = isStatic ? Math.max(...tiles.scaleFactors) : undefined;
  const side = Number(tiles?.width) >= 64 ? Number(tiles.width) : undefined;
  return { address, width, height, tiling: { version, side, coarsest, isStatic } };
}
