// The sheet grid: it follows the zoom, and each sheet is shaded by how many entries match.

import { Newest, withQuery } from "../fetching.js";
import { landOf } from "./base.js";
import { MARGIN, paintedLayer } from "./canvas.js";
import { fadeSea, labelCells, outlineCells, shadeCells, shadesOf } from "./cells.js";
import { fromLeaflet, holds, linesOf, nearestTurn, roundedOut, turnsIn } from "./world.js";

// Pixels that a sheet must be wide for its series to take over; names earn an earlier turn.
const TAKES_OVER = { named: 16, numbered: 72 };
// Narrower sheets are not drawn: those of an area's first series, and of one that the user chose.
const NARROWEST = { first: 5, chosen: 9 };

/** Fires "change" with `detail`: {state: shown|far|none|failed, titles, least, most}. */
export class SheetGrid extends EventTarget {
  #map;
  #settings;
  #repaint;
  #filters = [];
  #series = "";
  #loads = new Map();

  /** With `counts: false` the sheets are not shaded. */
  constructor(map, settings, { counts = true } = {}) {
    super();
    this.#map = map;
    this.#settings = { ...settings, counts };
    this.#repaint = paintedLayer(map, "grid", 250, (context, frame) => this.#paint(context, frame));
    map.on("moveend", () => this.#update()).on("outline", this.#repaint);
    document.fonts.ready.then(this.#repaint);
  }

  /** Count what these search parameters match, on one series or on what suits the zoom. */
  show(filters = [], series = "") {
    this.#filters = filters;
    this.#series = series;
    this.#update();
  }

  /** The sheet that is shown at a position: {key, id, name, label, bounds, count}. */
  sheetAt({ lng, lat }) {
    return this.#layers()
      .flatMap(({ series }) => this.#cells(series))
      .find((cell) => covers(cell, lng - nearestTurn(lng, cell.bounds), lat));
  }

  #cells(series) {
    return this.#loads.get(series?.id)?.cells ?? [];
  }

  #areasInView() {
    const view = fromLeaflet(this.#map.getBounds());
    return this.#settings.areas.filter((area) => area.series.some(({ bounds }) => turnsIn(view, bounds).length));
  }

  /** For each area in view, the series to choose from and the one above it. */
  #layers() {
    const pixels = ({ width }) => (width / 360) * this.#map.getPixelWorldBounds().getSize().x;
    return this.#areasInView().flatMap(({ series: all }) => {
      const chosen = all.find(({ id }) => id === this.#series);
      const suited = all.findLast((each) => pixels(each) >= TAKES_OVER[each.named ? "named" : "numbered"]);
      const series = chosen ?? suited ?? all[0];
      if (pixels(series) < NARROWEST[chosen && chosen !== all[0] ? "chosen" : "first"]) return [];
      return [{ series, parent: all[all.indexOf(series) - 1] }];
    });
  }

  async #update() {
    const wanted = this.#layers().flatMap(({ series, parent }) => [
      this.#load(series, this.#settings.counts),
      parent && this.#load(parent, false),
    ]);
    try {
      await Promise.all(wanted);
    } catch {
      return this.#tell({ state: "failed", titles: [] });
    }
    this.#repaint();
    const layers = this.#layers();
    const counts = this.#countsInView();
    this.#tell({
      state: layers.length ? "shown" : this.#areasInView().length ? "far" : "none",
      titles: layers.map(({ series }) => series.title),
      least: counts.length && Math.min(...counts),
      most: counts.length && Math.max(...counts),
    });
  }

  #countsInView() {
    const view = fromLeaflet(this.#map.getBounds());
    return this.#layers()
      .flatMap(({ series }) => this.#cells(series))
      .filter(({ count, bounds }) => count && turnsIn(view, bounds).length)
      .map(({ count }) => count);
  }

  #tell(detail) {
    this.dispatchEvent(new CustomEvent("change", { detail }));
  }

  /** Fetch a series around the view, unless that has been asked for already. */
  #load(series, counted) {
    if (!this.#loads.has(series.id)) this.#loads.set(series.id, { asking: new Newest() });
    const load = this.#loads.get(series.id);
    const filters = counted ? this.#filters : [["counts", "no"]];
    const question = JSON.stringify(filters);
    const view = fromLeaflet(this.#map.getBounds().pad(MARGIN));
    view[1] = Math.max(view[1], series.bounds[1]);
    view[3] = Math.max(view[1], Math.min(view[3], series.bounds[3]));
    if (load.bounds && holds(load.bounds, view) && (!counted || load.question === question)) return load.done;
    load.question = question;
    load.bounds = roundedOut(view, series.width * 4);
    const url = withQuery(this.#settings.sheets, [["series", series.id], ["view", load.bounds], ...filters]);
    load.done = load.asking.get(url).then(
      (cells) => (load.cells = cells ?? load.cells),
      (error) => {
        // Counts for other filters would mislead.
        load.bounds = load.cells = undefined;
        throw error;
      },
    );
    return load.done;
  }

  #paint(context, frame) {
    const layers = this.#layers();
    const shade = shadesOf(this.#countsInView());
    for (const { series } of layers) shadeCells(context, frame, this.#cells(series), shade);
    if (layers.length) fadeSea(context, landOf(this.#map, frame));
    for (const { series, parent } of layers) {
      const [cells, above] = [this.#cells(series), this.#cells(parent)];
      outlineCells(context, frame, cells, 0.6, 0.28);
      outlineCells(context, frame, above, 1, 0.38);
      if (!labelCells(context, frame, cells)) labelCells(context, frame, above, { broad: true });
    }
  }
}

function covers({ bounds: [west, south, east, north], shape }, x, y) {
  if (x < west || x > east || y < south || y > north) return false;
  if (!shape) return true;
  // A point is inside if a ray from it crosses an odd number of edges.
  const edges = linesOf(shape).flatMap((ring) => ring.slice(1).map((end, position) => [ring[position], end]));
  return edges.filter(([[ax, ay], [bx, by]]) => ay > y !== by > y && x < ax + ((bx - ax) * (y - ay)) / (by - ay)).length % 2 === 1;
}
