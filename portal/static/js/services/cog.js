// A cloud-optimised GeoTIFF, read piece by piece and warped in the browser.

import { library, secured, Trouble } from "./asking.js";
import { boxOf, inDegrees } from "./overlay.js";
import { attributes, element } from "./text.js";
import { paintedTiles, requireRanges } from "./tiles.js";

const TILE = 256;
// Every so many pixels of a tile are projected exactly, and those between them interpolated.
const STEP = 16;
// The most pixels that are read at once. A large file without overviews needs more.
const MAX_PIXELS = 4096 ** 2;
const [IS_MASK, PALETTE, USER_DEFINED] = [4, 3, 32767];

/** @type {import("./overlay.js").Opener} */
export async function openCog(service, { pane, signal, addresses, words }) {
  const url = secured(service.url);
  await requireRanges(url, signal);
  const [GeoTIFF, proj4] = await Promise.all([library(addresses.geotiff, "GeoTIFF"), library(addresses.proj4, "proj4")]);
  const file = await GeoTIFF.fromUrl(url, { blockSize: 65536, cacheSize: 400 }, signal);
  /** @type {any[]} */
  const images = await Promise.all(Array.from({ length: await file.getImageCount() }, (_, at) => file.getImage(at)));
  const masks = images.filter((each) => each.fileDirectory.NewSubfileType & IS_MASK);
  const levels = images.filter((each) => !masks.includes(each));
  const [full, smallest] = [levels[0], levels.at(-1)];
  if (smallest.getWidth() * smallest.getHeight() > MAX_PIXELS) throw new Trouble("unreadable");

  const code = full.geoKeys?.ProjectedCSTypeGeoKey ?? full.geoKeys?.GeographicTypeGeoKey ?? USER_DEFINED;
  const answer = code !== USER_DEFINED && (await fetch(addresses.drawing + Number(code), { signal }));
  if (!answer || !answer.ok) throw new Trouble("projection");
  const { definition, ramp } = await answer.json();
  const system = proj4("EPSG:4326", definition);
  const [across, skewX, left, skewY, down, top] = transformOf(full);
  const [width, height] = [full.getWidth(), full.getHeight()];
  const middle = full.geoKeys.ProjectedCSTypeGeoKey ? undefined : left + (across * width) / 2;
  /** @type {(lng: number, lat: number) => number[]} */
  function pixelAt(lng, lat) {
    const [x, y] = system.forward([lng, lat]);
    // A grid may count its longitudes from 0 to 360.
    const east = x - left + (middle === undefined ? 0 : 360 * Math.round((middle - x) / 360));
    const determinant = across * down - skewX * skewY;
    return [(down * east - skewX * (y - top)) / determinant, (across * (y - top) - skewY * east) / determinant];
  }
  /** @type {(column: number, row: number) => number[]} */
  const placeAt = (column, row) => (middle === undefined ? system.inverse : Array.from)([left + across * column + skewX * row, top + skewY * column + down * row]);

  const colouring = await colouringOf(full, smallest, ramp, signal);

  /** @type {(canvas: HTMLCanvasElement, tile: L.Coords) => Promise<void>} */
  async function paint(canvas, tile) {
    const mesh = meshOf(tile, pixelAt);
    const inside = mesh.filter((pixel) => pixel.every(Number.isFinite));
    const [columns, rows] = [0, 1].map((axis) => inside.map((pixel) => pixel[axis]));
    const reach = [Math.max(0, Math.min(...columns)), Math.max(0, Math.min(...rows)), Math.min(width, Math.max(...columns)), Math.min(height, Math.max(...rows))];
    if (!(reach[0] < reach[2] && reach[1] < reach[3])) return;
    const shrunk = (Math.max(...columns) - Math.min(...columns)) / TILE;
    const level = levels.findLast((each) => width / each.getWidth() <= shrunk) ?? full;
    const [scaleX, scaleY] = [level.getWidth() / width, level.getHeight() / height];
    const window = [Math.floor(reach[0] * scaleX), Math.floor(reach[1] * scaleY), Math.ceil(reach[2] * scaleX), Math.ceil(reach[3] * scaleY)];
    const [wide, high] = [window[2] - window[0], window[3] - window[1]];
    if (wide * high > MAX_PIXELS) return;
    const mask = masks.find((each) => each.getWidth() === level.getWidth());
    const [colourAt, covered] = await Promise.all([colouring.read(level, window), mask?.readRasters({ window, interleave: true, signal })]);
    const picture = new ImageData(TILE, TILE);
    for (let at = 0; at < TILE * TILE; at++) {
      const [column, row] = between(mesh, (at % TILE) + 0.5, Math.floor(at / TILE) + 0.5);
      const [x, y] = [Math.floor(column * scaleX) - window[0], Math.floor(row * scaleY) - window[1]];
      const colour = x >= 0 && x < wide && y >= 0 && y < high && covered?.[y * wide + x] !== 0 && colourAt(y * wide + x);
      if (colour) picture.data.set(colour, at * 4);
    }
    canvas.getContext("2d")?.putImageData(picture, 0, 0);
  }

  const rim = [0, 0.5, 1].flatMap((x) => [0, 0.5, 1].map((y) => placeAt(x * width, y * height)));
  const centre = rim[4][0];
  const [lngs, lats] = [rim.map(([lng]) => (middle === undefined ? lng + 360 * Math.round((centre - lng) / 360) : lng)), rim.map(([, lat]) => lat)];
  const bounds = [Math.min(...lngs), Math.min(...lats), Math.max(...lngs), Math.max(...lats)];
  const { range } = colouring;
  /** @param {number} value */
  const number = (value) => value.toLocaleString(document.documentElement.lang, { maximumSignificantDigits: 6 });
  const scale = element("i", { className: "scale" });
  scale.style.background = `linear-gradient(to right, ${ramp.join(", ")})`;
  return {
    layer: paintedTiles({ pane }, paint),
    bounds: bounds.every(Number.isFinite) ? bounds : undefined,
    legend: async () => (range ? [element("p", {}, `≤ ${number(range[0])}`, scale, `≥ ${number(range[1])}`)] : []),
    query: range && (async (place) => {
      const [x, y] = pixelAt(place.wrap().lng, place.lat).map(Math.floor);
      if (!(x >= 0 && x < width && y >= 0 && y < height)) return [];
      const [[value]] = await full.readRasters({ window: [x, y, x + 1, y + 1], samples: [0], signal });
      return colouring.isValue(value) ? attributes([[words.value, number(value)]]) : [];
    }),
  };
}

/**
 * From a pixel's corner to the file's coordinates, as GDAL orders the six numbers of an affine.
 * @param {any} image
 * @returns {number[]}
 */
function transformOf({ fileDirectory: { ModelTransformation: m, ModelTiepoint: tie, ModelPixelScale: size }, geoKeys }) {
  const [a, b, c, d, e, f] = m ? [m[0], m[1], m[3], m[4], m[5], m[7]] : [size[0], 0, tie[3] - tie[0] * size[0], 0, -size[1], tie[4] + tie[1] * size[1]];
  // Such a file gives the middle of its first pixel.
  const shift = geoKeys.GTRasterTypeGeoKey === 2 ? 0.5 : 0;
  return [a, b, c - shift * (a + b), d, e, f - shift * (d + e)];
}

/** @type {(tile: L.Coords, pixelAt: (lng: number, lat: number) => number[]) => number[][]} */
function meshOf(tile, pixelAt) {
  const [left, , right, top] = boxOf(tile);
  const [count, metres] = [TILE / STEP + 1, ((right - left) * STEP) / TILE];
  return Array.from({ length: count ** 2 }, (_, at) => {
    const [x, y] = [left + (at % count) * metres, top - Math.floor(at / count) * metres];
    const [lng, lat] = inDegrees([x, y, x, y]);
    return pixelAt(Math.max(-179.999999, Math.min(179.999999, lng)), lat);
  });
}

/** @type {(mesh: number[][], x: number, y: number) => number[]} */
function between(mesh, x, y) {
  const count = TILE / STEP + 1;
  const [at, u, v] = [Math.floor(y / STEP) * count + Math.floor(x / STEP), (x % STEP) / STEP, (y % STEP) / STEP];
  /** @param {number} axis */
  const along = (axis) => (mesh[at][axis] * (1 - u) + mesh[at + 1][axis] * u) * (1 - v) + (mesh[at + count][axis] * (1 - u) + mesh[at + count + 1][axis] * u) * v;
  return [along(0), along(1)];
}

/**
 * A picture keeps its colours. A grid gets the ramp, from its 2nd to its 98th percentile.
 * @param {any} full
 * @param {any} smallest
 * @param {string[]} ramp
 * @param {AbortSignal} signal
 * @returns {Promise<{range?: number[], isValue: (value: number) => boolean, read: (level: any, window: number[]) => Promise<(at: number) => number[] | false>}>}
 */
async function colouringOf(full, smallest, ramp, signal) {
  const { PhotometricInterpretation: kind, ExtraSamples: extra } = full.fileDirectory;
  const [nothing, bands] = [full.getGDALNoData(), full.getSamplesPerPixel()];
  /** @param {number} value */
  const isValue = (value) => Number.isFinite(value) && value !== nothing && value !== Math.fround(nothing ?? NaN);
  if (full.getBitsPerSample() <= 8 || kind === PALETTE) {
    const hasAlpha = [1, 2].includes(extra?.[extra.length - 1]);
    return {
      isValue,
      async read(level, window) {
        const raw = await level.readRasters({ window, interleave: true, signal });
        const isPlain = kind === 2 || (kind === 1 && full.getBitsPerSample() === 8);
        const rgb = isPlain ? raw : await level.readRGB({ window, interleave: true, signal });
        const [stride, next] = isPlain ? [bands, bands >= 3 ? 1 : 0] : [3, 1];
        return (at) => {
          const isEmpty = !isValue(raw[at * bands]) && (bands < 3 || !(isValue(raw[at * bands + 1]) || isValue(raw[at * bands + 2])));
          return !isEmpty && [rgb[at * stride], rgb[at * stride + next], rgb[at * stride + 2 * next], hasAlpha ? raw[(at + 1) * bands - 1] : 255];
        };
      },
    };
  }
  const values = (await smallest.readRasters({ samples: [0], signal }))[0].filter(isValue).toSorted();
  const range = [0.02, 0.98].map((share) => values[Math.floor(share * (values.length - 1))] ?? 0);
  const stops = ramp.map((colour) => [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16)));
  const colours = Array.from({ length: 256 }, (_, step) => {
    const along = (step / 256) * (stops.length - 1);
    const at = Math.floor(along);
    return [...stops[at].map((part, band) => part + (stops[at + 1][band] - part) * (along - at)), 255];
  });
  return {
    range,
    isValue,
    async read(level, window) {
      const [band] = await level.readRasters({ window, samples: [0], signal });
      return (at) => isValue(band[at]) && colours[Math.max(0, Math.min(255, Math.floor((256 * (band[at] - range[0])) / (range[1] - range[0] || 1))))];
    },
  };
}
