// Loads the tiles of the built-in geography, and says which of them cover a view.

/**
 * @typedef {{view: number[], x: (longitude: number) => number, y: (latitude: number) => number}} Frame
 * @typedef {{x: number, y: number, size: number}} Square In the frame's pixels.
 */
/**
 * A `cell` of the view, and the tile that fills it. While its own tile loads that is a wider one,
 * so the tile's `square` may be larger than the cell.
 * @template T
 * @typedef {{cell: Square, square: Square, tile: T}} Placed
 */

const KEPT = 96;
// Milliseconds: for more tiles to come before painting, and before a failed tile is tried again.
const [GATHER, RETRY] = [150, 5000];

/** @param {Frame} frame */
export const zoomOf = (frame) => Math.log2((frame.x(180) - frame.x(-180)) / 256) + 1e-6;

/** @template T */
export class TileCache {
  /** @type {Map<string, T>} */
  #tiles = new Map();
  /** @type {Set<string>} */
  #failed = new Set();
  /** @type {Map<string, AbortController>} */
  #loading = new Map();
  #timer = 0;
  #load;
  #has;
  #lastZoom;
  #arrived;

  /**
   * @param {(key: string, signal: AbortSignal) => Promise<T>} load Gets a key such as "3/7/4".
   * @param {(key: string) => boolean} has
   * @param {number} lastZoom
   * @param {() => void} arrived
   */
  constructor(load, has, lastZoom, arrived) {
    this.#load = load;
    this.#has = has;
    this.#lastZoom = lastZoom;
    this.#arrived = arrived;
  }

  get busy() {
    return this.#loading.size > 0;
  }

  /**
   * What there is to show in a frame. The missing tiles are asked for, and others given up.
   * @param {Frame} frame
   * @returns {Placed<T>[]}
   */
  covering(frame) {
    const z = Math.max(0, Math.min(this.#lastZoom, Math.floor(zoomOf(frame)) - 1));
    const [west, south, east, north] = frame.view;
    const [count, left] = [2 ** z, frame.x(-180)];
    const size = (frame.x(180) - left) / count;
    const top = frame.y(0) - (size * count) / 2;
    const placed = [];
    const wanted = new Set();
    const firstRow = Math.max(0, Math.floor((frame.y(north) - top) / size));
    for (let row = firstRow; row < count && top + row * size < frame.y(south); row++) {
      for (let column = Math.floor((frame.x(west) - left) / size); left + column * size < frame.x(east); column++) {
        const x = ((column % count) + count) % count;
        const keys = Array.from({ length: z + 1 }, (_, up) => `${z - up}/${x >> up}/${row >> up}`);
        wanted.add(keys.find(this.#has) ?? keys[z]);
        const found = this.#nearest({ x: left + column * size, y: top + row * size, size }, z, x, row);
        if (found) placed.push(found);
      }
    }
    for (const [key, request] of this.#loading) if (!wanted.has(key)) request.abort();
    for (const key of wanted) this.#ask(key);
    return placed;
  }

  /**
   * @param {Square} cell
   * @param {number} z
   * @param {number} x
   * @param {number} y
   */
  #nearest(cell, z, x, y) {
    for (let up = 0; up <= z; up++) {
      const key = `${z - up}/${x >> up}/${y >> up}`;
      const tile = this.#tiles.get(key);
      if (!tile) continue;
      // The order of the map is the order of use.
      this.#tiles.delete(key);
      this.#tiles.set(key, tile);
      const [span, { size }] = [2 ** up, cell];
      return { cell, tile, square: { x: cell.x - (x % span) * size, y: cell.y - (y % span) * size, size: size * span } };
    }
    return null;
  }

  /** @param {string} key */
  async #ask(key) {
    if (this.#tiles.has(key) || this.#loading.has(key) || this.#failed.has(key)) return;
    const request = new AbortController();
    this.#loading.set(key, request);
    try {
      this.#tiles.set(key, await this.#load(key, request.signal));
      if (this.#tiles.size > KEPT) this.#tiles.delete([...this.#tiles.keys()][0]);
    } catch {
      if (!request.signal.aborted) this.#failed.add(key);
      setTimeout(() => this.#failed.delete(key), RETRY);
    }
    this.#loading.delete(key);
    if (this.busy && this.#timer) return;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      this.#timer = 0;
      this.#arrived();
    }, this.busy ? GATHER : 0);
  }
}
