// The parts of the footprint, with undo and redo.
// A part is {line, kind, geometry, sheet} and never changes, so an untouched one keeps its line.

import { linesOf } from "../map/world.js";

const MAX_UNDO = 200;

/** Fires "change" when the list changes, and "choose" when another part is chosen. */
export class Parts extends EventTarget {
  all;
  chosen = null;
  #past = [];
  #future = [];

  constructor(all) {
    super();
    this.all = all;
  }

  get text() {
    return this.all.map(({ line }) => line).join("\n");
  }

  get canUndo() {
    return this.#past.length > 0;
  }

  get canRedo() {
    return this.#future.length > 0;
  }

  set(all, chosen = this.chosen) {
    this.#past = [...this.#past.slice(-MAX_UNDO), this.all];
    this.#future = [];
    this.#show(all, chosen);
  }

  replace(part, others) {
    const all = this.all.flatMap((each) => (each === part ? others : [each]));
    this.set(this.all.includes(part) ? all : [...all, ...others], others[0]);
  }

  remove(...parts) {
    this.set(this.all.filter((each) => !parts.includes(each)));
  }

  choose(part) {
    if (part === this.chosen) return;
    this.chosen = part;
    this.dispatchEvent(new Event("choose"));
  }

  undo() {
    this.#step(this.#past, this.#future);
  }

  redo() {
    this.#step(this.#future, this.#past);
  }

  #step(from, to) {
    if (!from.length) return;
    const all = from.pop();
    to.push(this.all);
    this.#show(all, this.chosen && all.length === this.all.length ? all[this.all.indexOf(this.chosen)] : null);
  }

  #show(all, chosen) {
    this.all = all;
    this.chosen = all.includes(chosen) ? chosen : null;
    this.dispatchEvent(new Event("change"));
  }
}

/** A part as it was drawn. Its longitudes may run past 180°: the server splits it. */
export function drawnPart(kind, geometry) {
  const written = (item) => (Array.isArray(item[0]) ? `(${item.map(written).join(", ")})` : item.join(" "));
  const { type, coordinates } = geometry;
  const wkt = `${type.toUpperCase()} ${written(type === "Point" ? [coordinates] : coordinates)}`;
  return { kind, geometry, line: `${kind === "rectangle" ? boundsOf(geometry).join(", ") : wkt}  # drawn` };
}

/** The line without its note. */
export const coordinatesOf = ({ line }) => line.slice(0, line.lastIndexOf("#")).trim();

export function positionsOf({ type, coordinates }) {
  if (type === "Point") return [coordinates];
  return ["MultiPoint", "LineString"].includes(type) ? coordinates : linesOf({ coordinates }).flat();
}

export function boundsOf(geometry) {
  const { min, max } = L.bounds(positionsOf(geometry));
  return [min.x, min.y, max.x, max.y];
}
