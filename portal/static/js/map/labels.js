// All the lettering of a map, on one layer, so that no label lies on another.

import { paintedLayer } from "./canvas.js";
import { zoomOf } from "./geography-tiles.js";
import { Pen } from "./label-pen.js";
import { LabelSpace } from "./label-space.js";

/**
 * @import {Frame, Placed} from "./geography-tiles.js"
 * @import {GeographySettings, VectorTile} from "./geography.js"
 * @typedef {{size: number, colour: string, weight: number, italic?: boolean, capitals?: boolean, spacing?: number}} Lettering
 * @typedef {(context: CanvasRenderingContext2D, frame: Frame, space: LabelSpace) => void} Letterer
 * @typedef {{kind: string, x: number, y: number, rank: number, value: number, text: string}} Place
 */

// Zooms by which a kind of name goes before a town that first shows with it.
/** @type {Record<string, number>} */
const HEAD_START = { ocean: 3, country: 2.5, state: 0.4, range: 0.6, sea: 0.3, region: -0.6, island: -0.3 };

// The size of a town of 100,000 people, which goes before the sheets' names.
const CITY = 2;
const FLOATING = ".map-control, .leaflet-control:not(.map-position), .locator-inset";

export class Labels {
  /** @type {Letterer[]} */
  #others = [];
  #showsPlaces = true;
  #map;
  #settings;
  #tilesIn;

  /**
   * The map fires "labels" with the `labels` that were placed.
   * @param {L.Map} map
   * @param {GeographySettings} settings
   * @param {(frame: Frame) => Placed<VectorTile>[]} tilesIn
   */
  constructor(map, settings, tilesIn) {
    this.#map = map;
    this.#settings = settings;
    this.#tilesIn = tilesIn;
    this.repaint = paintedLayer(map, "labels", 390, this.#paint.bind(this));
    map.on("geography", this.repaint);
    document.fonts.addEventListener("loadingdone", this.repaint);
  }

  /**
   * Let another layer letter the map. It comes after the chief places, and before the rest.
   * @param {Letterer} letterer
   */
  add(letterer) {
    this.#others.push(letterer);
  }

  /** @param {boolean} shown */
  showPlaces(shown) {
    if (shown !== this.#showsPlaces) this.repaint();
    this.#showsPlaces = shown;
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Frame} frame
   */
  #paint(context, frame) {
    const { extent, lettering } = this.#settings;
    const zoom = zoomOf(frame);
    const tiles = this.#showsPlaces ? this.#tilesIn(frame) : [];
    const seen = this.#map.getBounds();
    const [left, top, right, bottom] = [frame.x(seen.getWest()), frame.y(seen.getNorth()), frame.x(seen.getEast()), frame.y(seen.getSouth())];
    const space = new LabelSpace([left, top, right, bottom]);
    const element = this.#map.getContainer();
    // The view's top may lie past the world's, where the frame ends.
    const { x, y } = element.getBoundingClientRect();
    const down = frame.y(0) - this.#map.latLngToContainerPoint([0, 0]).y - y;
    for (const control of element.parentElement?.querySelectorAll(FLOATING) ?? []) {
      const box = control.getBoundingClientRect();
      if (box.width) space.reserve([box.left - x + left, box.top + down, box.right - x + left, box.bottom + down]);
    }
    const pen = new Pen(context, space, lettering, L.bounds([left, top], [right, bottom]));
    const places = placesOn(tiles, extent);
    /** @param {Place} place */
    const isChief = ({ kind, rank, value }) => (kind === "town" && value >= CITY) || (["town", "country"].includes(kind) && rank <= Math.floor(zoom) - 1);
    for (const place of places.filter(isChief)) pen.place(place, 6);
    for (const letterer of this.#others) {
      context.save();
      letterer(context, frame, space);
      context.restore();
    }
    for (const place of places.filter(({ kind }) => kind !== "town")) if (!isChief(place)) pen.place(place, 4);
    const lines = linesOn(tiles, extent);
    if (zoom >= 5) for (const line of lines) if (line.kind === "river") pen.river(line);
    for (const place of places.filter(({ kind }) => kind === "town")) if (!isChief(place)) pen.place(place, 9);
    for (const line of lines) if (line.kind !== "river") pen.route(line);
    this.#map.fire("labels", { labels: space.labels });
  }
}

/** @param {string[]} names English, and German if that differs. */
const inLanguage = (names) => (document.documentElement.lang.startsWith("de") ? names[names.length - 1] : names[0]);

/**
 * @param {Placed<VectorTile>[]} tiles
 * @param {number} extent
 * @returns {Place[]}
 */
function placesOn(tiles, extent) {
  const places = tiles.flatMap(({ cell, square, tile }) =>
    tile.names
      .map(([kind, x, y, firstZoom, value, names]) => ({
        kind,
        value,
        x: square.x + (x * square.size) / extent,
        y: square.y + (y * square.size) / extent,
        rank: firstZoom - (HEAD_START[kind] ?? value * 0.3),
        text: inLanguage(names),
      }))
      .filter(({ x, y }) => x >= cell.x && x <= cell.x + cell.size && y >= cell.y && y <= cell.y + cell.size),
  );
  return places.toSorted((one, other) => one.rank - other.rank);
}

/**
 * @param {Placed<VectorTile>[]} tiles
 * @param {number} extent
 */
function linesOn(tiles, extent) {
  return tiles
    .filter(({ cell, square }) => cell.size === square.size)
    .flatMap(({ square, tile }) =>
      tile.namedLines.map(({ kind, names, points }) => ({
        kind,
        text: inLanguage(names),
        points: points.map(([x, y]) => [square.x + (x * square.size) / extent, square.y + (y * square.size) / extent]),
      })),
    );
}
