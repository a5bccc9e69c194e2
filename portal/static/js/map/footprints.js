// The footprints of the listed results, numbered as in the list. Pointing at either marks both.

import { Shapes } from "./shapes.js";
import { fromLeaflet, toLeaflet, turnsIn } from "./world.js";

/** @typedef {GeoJSON.Geometry & {bbox: [number, number, number, number]}} Outline */
/** @typedef {{outline: Outline, cards: HTMLElement[]}} Footprint The entries that have one outline. */
/** @typedef {{box: L.Bounds, footprints: Footprint[]}} Tag A number on the map, or several. */

// Pixels: a tag's height, and the room that the controls need along the top and the right.
const [TAG, TOP, RIGHT] = [18, 56, 56];
// Pixels: a smaller footprint is drawn as a dot, and has its tag beside it.
const [TINY, ROOMY] = [7, 44];

/**
 * The first footprint's numbers, as "1–3, 7". A plus stands for those that have no room.
 * @param {Footprint[]} footprints
 */
function numbering([first, ...others]) {
  const numbers = first.cards.map((card) => Number(card.dataset.number));
  /** @type {number[][]} */
  const runs = [];
  for (const number of numbers) {
    if (runs.at(-1)?.at(-1) === number - 1) runs.at(-1)?.push(number);
    else runs.push([number]);
  }
  const shown = runs.slice(0, 2).map((run) => (run.length > 1 ? `${run[0]}–${run.at(-1)}` : run[0]));
  return shown.join(", ") + (runs.length > 2 || others.length ? "+" : "");
}

/**
 * @param {Outline | GeoJSON.Geometry} outline
 * @returns {number[][]}
 */
function cornersOf(outline) {
  if (outline.type === "GeometryCollection") return outline.geometries.flatMap(cornersOf);
  const flat = /** @type {number[]} */ (outline.coordinates.flat(3));
  return flat.flatMap((x, at) => (at % 2 ? [] : [[x, flat[at + 1]]]));
}

export class Footprints {
  #map;
  #list;
  #layer = L.layerGroup();
  #marked;
  /** @type {HTMLElement[]} */
  #markedCards = [];
  /** @type {Footprint[]} */
  #footprints = [];
  /** @type {Map<Footprint, HTMLElement>} */
  #tags = new Map();

  /**
   * @param {L.Map} map
   * @param {HTMLElement} list Holds the cards, each with its `data-footprint` and `data-number`.
   */
  constructor(map, list) {
    this.#map = map;
    this.#list = list;
    this.#layer.addTo(map);
    this.#marked = new Shapes(map, "footprint");
    map.on("moveend", () => this.#draw());
    for (const type of ["pointerover", "focusin"]) {
      list.addEventListener(type, ({ target }) => {
        const card = target instanceof Element && target.closest("[data-footprint]");
        this.#mark(card instanceof HTMLElement ? [card] : []);
      });
    }
    for (const type of ["pointerleave", "focusout"]) list.addEventListener(type, () => this.#mark([]));
  }

  /** Draw what the list holds now. */
  read() {
    /** @type {Map<string, Footprint>} */
    const alike = new Map();
    for (const card of /** @type {NodeListOf<HTMLElement>} */ (this.#list.querySelectorAll("[data-footprint]"))) {
      const written = card.dataset.footprint ?? "";
      if (!alike.has(written)) alike.set(written, { outline: JSON.parse(written), cards: [] });
      alike.get(written)?.cards.push(card);
    }
    this.#footprints = [...alike.values()];
    this.#draw();
    this.#mark([]);
  }

  /** @param {HTMLElement[]} cards */
  #mark(cards) {
    this.#markedCards = cards;
    const footprints = this.#footprints.filter((each) => each.cards.some((card) => cards.includes(card)));
    const marked = new Set([...cards, ...footprints.map((each) => this.#tags.get(each))]);
    for (const element of [...this.#footprints.flatMap((each) => each.cards), ...this.#tags.values()]) {
      element.classList.toggle("marked", marked.has(element));
    }
    this.#marked.show(footprints.map(({ outline }) => outline));
  }

  /**
   * @param {L.Layer} layer
   * @param {Footprint[]} footprints
   */
  #addMarking(layer, footprints) {
    const cards = footprints.flatMap((each) => each.cards);
    layer.on("mouseover", () => this.#mark(cards)).on("mouseout", () => this.#markedCards === cards && this.#mark([]));
    this.#layer.addLayer(layer);
    return cards;
  }

  #draw() {
    const view = /** @type {Outline["bbox"]} */ (fromLeaflet(this.#map.getBounds().pad(0.5)));
    /** @type {Tag[]} */
    const tags = [];
    this.#layer.clearLayers();
    this.#tags.clear();
    for (const footprint of this.#footprints) {
      for (const turn of turnsIn(view, footprint.outline.bbox)) this.#drawOutline(footprint, turn, tags);
    }
    for (const tag of tags) this.#drawTag(tag);
  }

  /**
   * @param {Footprint} footprint
   * @param {number} turn
   * @param {Tag[]} tags
   */
  #drawOutline(footprint, turn, tags) {
    const { outline } = footprint;
    const around = toLeaflet(outline.bbox, turn);
    const pixels = L.bounds(this.#map.latLngToContainerPoint(around.getNorthWest()), this.#map.latLngToContainerPoint(around.getSouthEast()));
    const size = pixels.getSize();
    // The second is wide and unseen, so that a pointer finds the line.
    for (const className of ["listed", "listed-reach"]) {
      const style = { className, interactive: className !== "listed" };
      /** @param {L.LatLng} position */
      const dot = (position) => L.circleMarker(position, { ...style, className: `${className} dot`, radius: 3.5 });
      const layer =
        Math.max(size.x, size.y) < TINY
          ? dot(around.getCenter())
          : L.geoJSON(outline, { style, interactive: style.interactive, pointToLayer: (_, position) => dot(position), coordsToLatLng: ([x, y]) => L.latLng(y, x + turn) });
      this.#addMarking(layer, [footprint]);
    }
    const spots = this.#spots(footprint, turn, pixels);
    /** @param {L.Bounds} box */
    const under = (box) => tags.find((tag) => tag.box.overlaps(box));
    const box = spots.find((each) => !under(each));
    if (box) tags.push({ box, footprints: [footprint] });
    else if (spots.length) under(spots[0])?.footprints.push(footprint);
  }

  /**
   * Where a footprint's tag may stand, by preference: always on its outline, and in view.
   * @param {Footprint} footprint
   * @param {number} turn
   * @param {L.Bounds} pixels
   */
  #spots(footprint, turn, pixels) {
    const size = L.point(15 + 6.5 * numbering([footprint]).length, TAG);
    const corners = cornersOf(footprint.outline).map(([x, y]) => this.#map.latLngToContainerPoint([Math.max(-85, Math.min(85, y)), x + turn]));
    const screen = L.bounds([0, 0], this.#map.getSize());
    const free = this.#map.getSize().x > 576 ? L.bounds([0, TOP], screen.getBottomRight().subtract([RIGHT, TOP])) : screen;
    const middle = pixels.getCenter();
    const isRoomy = Math.min(pixels.getSize().x, pixels.getSize().y) > ROOMY;
    const sides = [[-1, -1], [1, -1], [1, 1], [-1, 1]];
    const boxes = sides.flatMap(([across, down]) => {
      const corner = corners.reduce((one, other) => ((other.x - one.x) * across + (other.y - one.y) * down > 0 ? other : one), corners[0] ?? middle);
      // Inside the corner of a large footprint, and outside that of a small one.
      const way = isRoomy ? -1 : 1;
      return [L.bounds(corner, corner.add([way * across * size.x, way * down * size.y]))];
    });
    // A rectangle whose corners are out of sight may still show an edge.
    if (isRoomy && corners.length === 5 && pixels.intersects(free) && !pixels.contains(free)) {
      const [low, high] = [free.getTopLeft(), free.getBottomRight().subtract(size)];
      for (const box of boxes.slice()) {
        const { x, y } = box.getTopLeft();
        const moved = L.point(Math.max(low.x, Math.min(high.x, x)), Math.max(low.y, Math.min(high.y, y)));
        if (moved.x === x || moved.y === y) boxes.push(L.bounds(moved, moved.add(size)));
      }
    }
    return boxes.filter((box) => free.contains(box));
  }

  /** @param {Tag} tag */
  #drawTag({ box, footprints }) {
    const html = Object.assign(document.createElement("span"), { textContent: numbering(footprints), ariaHidden: "true" });
    const icon = L.divIcon({ html, className: "map-tag", iconSize: [0, 0] });
    const marker = L.marker(this.#map.containerPointToLatLng(box.getCenter()), { icon, keyboard: false, riseOnHover: true });
    const cards = this.#addMarking(marker, footprints);
    marker.on("mouseover", () => cards[0].scrollIntoView({ block: "nearest" }));
    marker.on("click", () => {
      cards[0].querySelector("a")?.focus({ preventScroll: true });
      cards[0].scrollIntoView({ block: "start" });
      this.#mark(cards);
    });
    for (const footprint of footprints) this.#tags.set(footprint, html);
  }
}
