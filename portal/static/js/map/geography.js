// Paints the built-in geography: land, relief, water, borders and roads. basemaps/style.py has its look.

import { paintedLayer } from "./canvas.js";
import { TileCache, zoomOf } from "./geography-tiles.js";
import { Labels } from "./labels.js";

/**
 * @import {Frame, Placed} from "./geography-tiles.js"
 * @import {Lettering} from "./labels.js"
 * @typedef {{kind: string, stroke?: string, width?: number, fill?: string, dash?: number[],
 *   opacity?: number, on_land?: boolean, first_zoom?: number}} Paint
 * @typedef {object} GeographySettings What `basemaps.geography_tiles.settings()` gives.
 * @property {{vectors: number, relief: number}} lastZooms
 * @property {number} extent
 * @property {number} reliefBuffer
 * @property {number[][]} reliefFade
 * @property {number[][]} widening
 * @property {string} sea
 * @property {string} credit
 * @property {Paint} coast
 * @property {Paint[]} paints
 * @property {Record<string, Lettering>} lettering
 * @typedef {{kind: string, names: string[], points: number[][]}} NamedLine
 * @typedef {[kind: string, x: number, y: number, firstZoom: number, value: number, names: string[]]} Name
 * @typedef {{paths: Record<string, Path2D>, namedLines: NamedLine[], names: Name[]}} VectorTile
 */

export class Geography {
  #map;
  #settings;
  #vectors;
  #relief;
  #repaint;
  #showsRelief = true;

  /**
   * The map fires "geography" when more of it has come.
   * @param {L.Map} map
   * @param {GeographySettings} settings
   * @param {(file: string, signal: AbortSignal) => Promise<Response>} get Gets "3/7/4.json" or "3/7/4.webp".
   * @param {(file: string) => boolean} [has] Whether it can. A wider tile stands in for one that is not there.
   */
  constructor(map, settings, get, has = () => true) {
    this.#map = map;
    this.#settings = settings;
    const arrived = () => map.fire("geography");
    const { lastZooms } = settings;
    this.#vectors = new TileCache(async (key, signal) => decodeTile(await (await get(`${key}.json`, signal)).json()), (key) => has(`${key}.json`), lastZooms.vectors, arrived);
    this.#relief = new TileCache(async (key, signal) => createImageBitmap(await (await get(`${key}.webp`, signal)).blob()), (key) => has(`${key}.webp`), lastZooms.relief, arrived);
    this.#repaint = paintedLayer(map, "geography", 150, this.#paint.bind(this));
    this.labels = new Labels(map, settings, (frame) => this.#vectors.covering(frame));
    map.getContainer().style.background = settings.sea;
    map.attributionControl.addAttribution(settings.credit);
    map.on("geography", this.#repaint).fire("geography");
  }

  /** @param {boolean} shown */
  showRelief(shown) {
    this.#showsRelief = shown;
    this.#repaint();
  }

  /**
   * Thin what another layer has painted off shore, so that the coast stays plain.
   * @param {CanvasRenderingContext2D} context
   * @param {Frame} frame
   * @param {number} strength From 0 to 1.
   */
  fadeSea(context, frame, strength) {
    const { width, height } = context.canvas;
    const sea = Object.assign(document.createElement("canvas"), { width, height }).getContext("2d");
    if (!sea || !width || !height) return;
    sea.fillRect(0, 0, width, height);
    sea.setTransform(context.getTransform());
    sea.globalCompositeOperation = "destination-out";
    for (const placed of this.#vectors.covering(frame)) {
      inCell(sea, placed, this.#settings.extent, ({ paths }) => {
        if (paths.land) sea.fill(paths.land);
        sea.globalCompositeOperation = "source-over";
        if (paths.lake) sea.fill(paths.lake);
      });
    }
    context.save();
    context.resetTransform();
    context.globalCompositeOperation = "destination-out";
    context.globalAlpha = strength;
    context.drawImage(sea.canvas, 0, 0);
    context.restore();
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Frame} frame
   */
  #paint(context, frame) {
    const { coast, paints, extent, widening, reliefFade, reliefBuffer } = this.#settings;
    const zoom = zoomOf(frame);
    const tiles = this.#vectors.covering(frame);
    const shown = paints.filter((paint) => zoom >= (paint.first_zoom ?? 0));
    context.lineJoin = "round";
    for (const placed of tiles) inCell(context, placed, extent, ({ paths }) => paintPath(context, paths.land, { ...coast, stroke: "" }, 0));

    // The sea is the map's background, so what is painted "atop" stays on land.
    const opacity = this.#showsRelief ? atZoom(reliefFade, zoom) : 0;
    for (const placed of opacity ? this.#relief.covering(frame) : []) {
      inCell(context, placed, placed.tile.width - 2 * reliefBuffer, (image) => {
        Object.assign(context, { globalCompositeOperation: "source-atop", globalAlpha: opacity, imageSmoothingQuality: "high" });
        context.drawImage(image, -reliefBuffer, -reliefBuffer);
      });
    }
    for (const placed of tiles) {
      const pixel = (atZoom(widening, zoom) * extent) / placed.square.size;
      inCell(context, placed, extent, ({ paths }) => {
        for (const paint of shown) {
          context.globalCompositeOperation = paint.on_land ? "source-atop" : "source-over";
          paintPath(context, paths[paint.kind], paint, pixel);
        }
        context.globalCompositeOperation = "destination-over";
        paintPath(context, paths.land, { ...coast, fill: "" }, pixel);
      });
    }
    this.#map.getContainer().dataset.geography = this.#vectors.busy || this.#relief.busy ? "loading" : "shown";
  }
}

/**
 * Draw in a tile's own units, cut to its cell.
 * @template T
 * @param {CanvasRenderingContext2D} context
 * @param {Placed<T>} placed
 * @param {number} extent
 * @param {(tile: T) => void} draw
 */
function inCell(context, { cell, square, tile }, extent, draw) {
  // Cells meet on whole pixels of the screen, or their edges would show.
  const density = context.getTransform().a;
  const [left, top, right, bottom] = [cell.x, cell.y, cell.x + cell.size, cell.y + cell.size].map((edge) => Math.round(edge * density) / density);
  context.save();
  context.beginPath();
  context.rect(left, top, right - left, bottom - top);
  context.clip();
  const edges = [square.x, square.y, square.x + square.size, square.y + square.size].map((edge) => Math.round(edge * density) / density);
  context.transform((edges[2] - edges[0]) / extent, 0, 0, (edges[3] - edges[1]) / extent, edges[0], edges[1]);
  draw(tile);
  context.restore();
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {Path2D | undefined} path
 * @param {Paint} paint
 * @param {number} pixel A width of 1, in the path's units.
 */
function paintPath(context, path, { stroke, width = 0, fill, dash = [], opacity = 1 }, pixel) {
  if (!path) return;
  context.globalAlpha = opacity;
  if (stroke) {
    context.strokeStyle = stroke;
    context.lineWidth = width * pixel;
    context.setLineDash(dash.map((length) => length * width * pixel));
    context.stroke(path);
  }
  if (fill) {
    context.fillStyle = fill;
    context.fill(path);
  }
}

/**
 * @param {number[][]} scale Zooms, and the values at them.
 * @param {number} zoom
 */
function atZoom([zooms, values], zoom) {
  const next = zooms.findIndex((each) => each > zoom);
  if (next < 1) return values.at(next) ?? 0;
  return values[next - 1] + ((values[next] - values[next - 1]) * (zoom - zooms[next - 1])) / (zooms[next] - zooms[next - 1]);
}

/**
 * @param {{lines: Record<string, [string[], number[]][]>, names: Name[]}} tile
 * @returns {VectorTile}
 */
function decodeTile({ lines, names }) {
  /** @type {VectorTile} */
  const tile = { paths: {}, namedLines: [], names };
  for (const [kind, all] of Object.entries(lines)) {
    const path = (tile.paths[kind] = new Path2D());
    for (const [lineNames, steps] of all) {
      const points = [];
      for (let [at, x, y] = [0, 0, 0]; at < steps.length; at += 2) {
        x += steps[at];
        y += steps[at + 1];
        path[at ? "lineTo" : "moveTo"](x, y);
        if (lineNames.length) points.push([x, y]);
      }
      if (lineNames.length) tile.namedLines.push({ kind, names: lineNames, points });
    }
  }
  return tile;
}
