// Writes the names of towns, areas, rivers and roads, each where there is room for it.

/**
 * @import {Box, LabelSpace} from "./label-space.js"
 * @import {Lettering, Place} from "./labels.js"
 */

const HALO = "rgb(250 249 244 / 80%)";
// Pixels between two labels of one river or road.
const REPEAT = 420;
// Where a town's name may stand, by preference: to the right, left, above, below, and the corners.
const SIDES = [[1, 0], [-1, 0], [0, -1], [0, 1], [1, -0.7], [1, 0.7], [-1, -0.7], [-1, 0.7]];

/**
 * Points at even steps along a line.
 * @param {number[][]} points
 * @param {number} step
 */
function evenly(points, step) {
  const found = [];
  let ahead = 0;
  for (let at = 1; at < points.length; at++) {
    const [[x, y], [toX, toY]] = [points[at - 1], points[at]];
    const length = Math.hypot(toX - x, toY - y);
    for (; ahead < length; ahead += step) found.push([x + ((toX - x) * ahead) / length, y + ((toY - y) * ahead) / length]);
    ahead -= length;
  }
  return found;
}

export class Pen {
  /** Where each river and road has been named. @type {Map<string, number[][]>} */
  #named = new Map();
  #context;
  #space;
  #lettering;
  #view;
  /** @type {Lettering | undefined} */
  #current;

  /**
   * @param {CanvasRenderingContext2D} context
   * @param {LabelSpace} space
   * @param {Record<string, Lettering>} lettering
   * @param {L.Bounds} view What shows of the canvas.
   */
  constructor(context, space, lettering, view) {
    this.#context = context;
    this.#space = space;
    this.#lettering = lettering;
    this.#view = view;
    Object.assign(context, { textAlign: "center", textBaseline: "middle", lineJoin: "round" });
  }

  /**
   * @param {Place} place
   * @param {number} margin
   */
  place(place, margin) {
    if (place.kind === "town") return this.#town(place, margin);
    const { kind, x, y, value } = place;
    const { size, capitals } = this.#use(kind);
    const text = capitals ? place.text.toUpperCase() : place.text;
    const lines = value ? [text] : inTwoLines(text);
    const [width, height] = [Math.max(...lines.map((line) => this.#width(line))), lines.length * size * 1.2];
    const angle = (value * Math.PI) / 180;
    // The name of an area may stand a little off its middle.
    for (const [right, down] of [[0, 0], [0, -1], [0, 1], [-1.5, 0], [1.5, 0], [0, -2], [0, 2]]) {
      const box = { x: x + right * 14, y: y + down * 14, width, height, angle };
      if (this.#space.take(box, place.text, kind, margin / 2)) return this.#write(lines, box);
    }
  }

  /**
   * Along the straightest stretches.
   * @param {{text: string, points: number[][]}} line
   */
  river({ text, points }) {
    const { size } = this.#use("river");
    const [width, steps] = [this.#width(text), evenly(points, 6)];
    const span = Math.ceil((width * 1.15) / 6);
    const stretches = steps.slice(span).flatMap(([toX, toY], at) => {
      const [x, y] = steps[at];
      if (at % 2 || !this.#shows(x, y) || !this.#shows(toX, toY)) return [];
      const angle = Math.atan((toY - y) / (toX - x));
      const above = steps.slice(at, at + span).map((point) => (point[0] - x) * Math.sin(angle) - (point[1] - y) * Math.cos(angle));
      const [highest, lowest] = [Math.max(...above), Math.min(...above)];
      const lift = highest + size * 0.7;
      const box = { x: (x + toX) / 2 + lift * Math.sin(angle), y: (y + toY) / 2 - lift * Math.cos(angle), width, height: size, angle };
      return highest - lowest < 9 && Math.hypot(toX - x, toY - y) > width * 0.8 ? [{ box, cost: highest - lowest + Math.abs(angle) * 3 }] : [];
    });
    for (const { box } of stretches.toSorted((one, other) => one.cost - other.cost)) {
      if (this.#takeAgain(box, text, "river", 2)) this.#write([text], box);
    }
  }

  /**
   * A road's number, on a plate.
   * @param {{text: string, points: number[][]}} line
   */
  route({ text, points }) {
    const [context, { colour }] = [this.#context, this.#use("route")];
    const width = this.#width(text) + 6;
    for (const [x, y] of evenly(points, 40).slice(1)) {
      if (!this.#shows(x, y) || !this.#takeAgain({ x, y, width, height: 12 }, text, "route", 14)) continue;
      context.beginPath();
      context.roundRect(x - width / 2, y - 6, width, 12, 3);
      Object.assign(context, { fillStyle: "#fdfcf8", strokeStyle: "#d2ab94", lineWidth: 1 });
      context.fill();
      context.stroke();
      context.fillStyle = colour;
      context.fillText(text, x, y + 0.5);
    }
  }

  /**
   * @param {Place} town
   * @param {number} margin
   */
  #town({ x, y, value, text }, margin) {
    const radius = 1.7 + value * 0.45;
    if (!this.#space.isFree({ x, y, width: radius * 2 + margin, height: radius * 2 + margin })) return;
    const [context, { size, colour }] = [this.#context, this.#use(`town${value}`)];
    const width = this.#width(text);
    for (const [right, down] of SIDES) {
      const at = { x: x + right * (width / 2 + radius + 3), y: y + down * (size / 2 + radius + 2) };
      // The dot and the name take one box.
      const [left, far] = [Math.min(x - radius, at.x - width / 2), Math.max(x + radius, at.x + width / 2)];
      const [top, bottom] = [Math.min(y - radius, at.y - size / 2), Math.max(y + radius, at.y + size / 2)];
      const box = { x: (left + far) / 2, y: (top + bottom) / 2, width: far - left, height: bottom - top };
      if (!this.#space.take(box, text, "town", margin)) continue;
      this.#write([text], at);
      context.beginPath();
      context.arc(x, y, radius, 0, 2 * Math.PI);
      Object.assign(context, { fillStyle: colour, lineWidth: 2 });
      context.stroke();
      return context.fill();
    }
  }

  /**
   * @param {Box} box
   * @param {string} text
   * @param {string} kind
   * @param {number} margin
   */
  #takeAgain(box, text, kind, margin) {
    const before = this.#named.get(text) ?? [];
    if (before.some(([x, y]) => Math.hypot(x - box.x, y - box.y) < REPEAT)) return false;
    const taken = this.#space.take(box, text, kind, margin);
    if (taken) this.#named.set(text, [...before, [box.x, box.y]]);
    return taken;
  }

  /**
   * Whether a point is in view, and not on the canvas's margin.
   * @param {number} x
   * @param {number} y
   */
  #shows(x, y) {
    return this.#view.contains([x, y]);
  }

  /** @param {string} kind */
  #use(kind) {
    const lettering = this.#lettering[kind];
    if (lettering !== this.#current) {
      const { italic, weight, size, spacing = 0 } = (this.#current = lettering);
      this.#context.font = `${italic ? "italic " : ""}${weight} ${size}px Inter, system-ui, sans-serif`;
      this.#context.letterSpacing = `${spacing}px`;
    }
    return lettering;
  }

  /** @param {string} text */
  #width(text) {
    return this.#context.measureText(text).width;
  }

  /**
   * @param {string[]} lines
   * @param {{x: number, y: number, angle?: number}} at
   */
  #write(lines, { x, y, angle = 0 }) {
    const [context, { size = 0, colour = "" } = {}] = [this.#context, this.#current];
    Object.assign(context, { fillStyle: colour, strokeStyle: HALO, lineWidth: 2.6 });
    context.save();
    context.translate(x, y);
    context.rotate(angle);
    lines.forEach((line, at) => {
      const down = (at - (lines.length - 1) / 2) * size * 1.2;
      context.strokeText(line, 0, down);
      context.fillText(line, 0, down);
    });
    context.restore();
  }
}

/**
 * A long name, broken at the space nearest to its middle.
 * @param {string} text
 */
function inTwoLines(text) {
  const spaces = [...text.matchAll(/ /g)].map(({ index }) => index);
  const [at] = spaces.toSorted((one, other) => Math.abs(one - text.length / 2) - Math.abs(other - text.length / 2));
  return at && text.length > 13 ? [text.slice(0, at), text.slice(at + 1)] : [text];
}
