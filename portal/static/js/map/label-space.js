// Keeps labels apart: each takes its room, and one that finds none is left out.

/** @typedef {{x: number, y: number, width: number, height: number, angle?: number}} Box Around its middle. */

const SQUARE = 64;

export class LabelSpace {
  /** @type {Map<number, number[][]>} */
  #squares = new Map();
  /** What has been placed. @type {(Box & {text: string, kind: string})[]} */
  labels = [];
  #view;

  /** @param {number[]} view Left, top, right and bottom. No label is cut by these edges. */
  constructor(view) {
    this.#view = view;
  }

  /**
   * Keep labels from under something that floats on the map.
   * @param {number[]} edges
   */
  reserve(edges) {
    for (const square of this.#under(edges)) square.push(edges);
  }

  /**
   * Take the room for a label, if it is free.
   * @param {Box} box
   * @param {string} text
   * @param {string} kind
   * @param {number} [margin] Pixels around it that must be free too.
   */
  take(box, text, kind, margin = 1) {
    const pieces = uprightPieces(box);
    if (this.#isCut(pieces)) return false;
    if (!pieces.every(([left, top, right, bottom]) => this.#isFree([left - margin, top - margin, right + margin, bottom + margin]))) return false;
    for (const piece of pieces) this.reserve(piece);
    this.labels.push({ ...box, text, kind });
    return true;
  }

  /** @param {Box} box */
  isFree(box) {
    return uprightPieces(box).every((piece) => this.#isFree(piece));
  }

  /** @param {number[][]} pieces */
  #isCut(pieces) {
    const [left, top, right, bottom] = this.#view;
    const shows = pieces.some((piece) => piece[2] > left && piece[0] < right && piece[3] > top && piece[1] < bottom);
    return shows && pieces.some((piece) => piece[0] < left || piece[2] > right || piece[1] < top || piece[3] > bottom);
  }

  /** @param {number[]} edges */
  #isFree(edges) {
    const [left, top, right, bottom] = edges;
    return !this.#under(edges).some((square) => square.some((other) => left < other[2] && right > other[0] && top < other[3] && bottom > other[1]));
  }

  /** @param {number[]} edges */
  #under(edges) {
    const [left, top, right, bottom] = edges.map((edge) => Math.floor(edge / SQUARE));
    const squares = [];
    for (let x = left; x <= right; x++) {
      for (let y = top; y <= bottom; y++) {
        const square = this.#squares.get(x * 4096 + y) ?? [];
        this.#squares.set(x * 4096 + y, square);
        squares.push(square);
      }
    }
    return squares;
  }
}

/**
 * A slanted label as a chain of upright boxes: left, top, right and bottom.
 * @param {Box} box
 */
function uprightPieces({ x, y, width, height, angle = 0 }) {
  const count = angle ? Math.ceil(width / height) : 1;
  const [cos, sin, length] = [Math.cos(angle), Math.sin(angle), width / count];
  const across = (Math.abs(cos) * length + Math.abs(sin) * height) / 2;
  const up = (Math.abs(sin) * length + Math.abs(cos) * height) / 2;
  return Array.from({ length: count }, (_, piece) => {
    const along = (piece + 0.5) * length - width / 2;
    return [x + along * cos - across, y + along * sin - up, x + along * cos + across, y + along * sin + up];
  });
}
