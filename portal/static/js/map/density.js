// Dots that show where the matches lie, wherever the shade of the sheets does not say it.

import { Newest, withQuery } from "../fetching.js";
import { colour, MARGIN, paintedLayer } from "./canvas.js";
import { fromLeaflet, holds, roundedOut, turnsIn } from "./world.js";

/** @typedef {[longitude: number, latitude: number, entries: number]} Cluster */
/** @typedef {[number, number, number, number]} Bounds */
/** @typedef {{view: Bounds, x: (longitude: number) => number, y: (latitude: number) => number}} Frame */

// Pixels: the radius of a dot for one entry, and for the most in view. `.dots` in map.css shows them.
const [SMALLEST, LARGEST] = [2.25, 11];
// With fewer entries than this, the largest dot in view stays smaller.
const MANY = 40;
// Pixels: the shade of a wider sheet does not tell where in it the entries lie.
const WIDE_SHEET = 420;

/** Fires "change" once `most`, the entries of the largest dot, is known for a view. */
export class Density extends EventTarget {
  most = 0;
  #map;
  #grid;
  #url;
  #repaint;
  #asking = new Newest();
  /** @type {string[][]} */
  #filters = [];
  /** @type {Cluster[]} */
  #clusters = [];
  /** @type {{question: string, bounds: number[]} | null} */
  #asked = null;

  /**
   * @param {L.Map} map
   * @param {import("./grid.js").SheetGrid} grid
   * @param {string} url
   */
  constructor(map, grid, url) {
    super();
    this.#map = map;
    this.#grid = grid;
    this.#url = url;
    this.#repaint = paintedLayer(map, "density", 255, this.#paint.bind(this));
    // The grid tells of every move and every search, once it knows which sheets it shades.
    grid.addEventListener("change", () => this.#update());
  }

  /** @param {string[][]} filters */
  show(filters) {
    if (String(filters) !== String(this.#filters)) this.#clusters = [];
    this.#filters = filters;
  }

  async #update() {
    const zoom = Math.round(this.#map.getZoom());
    const view = fromLeaflet(this.#map.getBounds().pad(MARGIN));
    const question = JSON.stringify([zoom, this.#filters]);
    this.#repaint();
    if (this.#asked?.question === question && holds(this.#asked.bounds, view)) return;
    const bounds = roundedOut(/** @type {Bounds} */ (view), 128 / 2 ** zoom);
    this.#asked = { question, bounds };
    try {
      const found = await this.#asking.get(withQuery(this.#url, [...this.#filters, ["view", bounds], ["zoom", zoom]]));
      if (found) this.#clusters = found;
    } catch {
      // The grid reports a lost connection. The next move asks again.
      this.#asked = null;
      this.#clusters = [];
    }
    this.#repaint();
  }

  /** @param {Cluster} cluster */
  #isWanted([lng, lat]) {
    if (this.#filters.length) return true;
    const pixels = this.#grid.shadedAt({ lng, lat });
    return !pixels || pixels > WIDE_SHEET;
  }

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {Frame} frame
   */
  #paint(context, frame) {
    const dots = this.#clusters.filter((each) => this.#isWanted(each)).toSorted((one, other) => other[2] - one[2]);
    const view = /** @type {Bounds} */ (fromLeaflet(this.#map.getBounds()));
    const inView = dots.filter(([x, y]) => turnsIn(view, [x, y, x, y]).length);
    this.most = inView[0]?.[2] ?? 0;
    const top = Math.sqrt(Math.max(MANY, this.most)) - 1;
    Object.assign(context, { fillStyle: colour("--density"), strokeStyle: colour("--paper"), lineWidth: 0.75 });
    for (const [x, y, entries] of dots) {
      const radius = SMALLEST + (LARGEST - SMALLEST) * Math.min(1, (Math.sqrt(entries) - 1) / top);
      for (const turn of turnsIn(frame.view, [x, y, x, y])) {
        context.beginPath();
        context.arc(frame.x(x + turn), frame.y(y), radius, 0, 2 * Math.PI);
        context.fill();
        context.stroke();
      }
    }
    this.#map.getContainer().dataset.dots = String(inView.length);
    this.dispatchEvent(new Event("change"));
  }
}
