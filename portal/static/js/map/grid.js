// The sheet grid: it follows the zoom, and each sheet is shaded by the matches that are local to it.

import { Newest, withQuery } from "../fetching.js";
import { geographyOf } from "./base.js";
import { MARGIN, paintedLayer } from "./canvas.js";
import { clearCells, labelCells, outlineCells, shadeCells, shadesOf } from "./cells.js";
import { fromLeaflet, holds, linesOf, nearestTurn, roundedOut, turnsIn } from "./world.js";

// Pixels that a sheet must be wide for its series to take over; names earn an earlier turn.
const TAKES_OVER = { named: 16, numbered: 72, dense: 56 };
// Narrower sheets are not drawn: those of an area's first series, and of one that the user chose.
const NARROWEST = { first: 5, chosen: 9 };
// The same for a series with too many sheets to fetch them all; the world's sheets stand in.
const NARROWEST_DENSE = { first: 44, chosen: 30 };
// Once national sheets fill this share of the view, the world's sheets around them are not named.
const MOSTLY_NATIONAL = 0.2;
// Between these widths in pixels a sheet's shade fades out: it would only tint the streets under it.
const FADING = { from: 300, to: 900 };

/** Fires "change" with `detail`: {state: shown|far|none|failed, titles, least, most}. */
export class SheetGrid extends EventTarget {
  #map;
  #settings;
  #repaint;
  #filters = [];
  #series = "";
  #loads = new Map();
  // The world's sheets, where no national ones are shown: {series, prominent, counted, free}.
  #backdrop = null;
  #updates = 0;

  /** With `counts: false` the sheets are not shaded. */
  constructor(map, settings, { counts = true } = {}) {
    super();
    this.#map = map;
    this.#settings = { ...settings, counts };
    const { labels } = geographyOf(map);
    const repaint = paintedLayer(map, "grid", 250, (context, frame) => this.#paint(context, frame));
    labels.add((context, frame, space) => this.#label(context, frame, space));
    this.#repaint = () => {
      repaint();
      labels.repaint();
    };
    map.on("moveend", () => this.#update()).on("geography", repaint);
    document.fonts.ready.then(this.#repaint);
  }

  /** Count what these search parameters match, on one series or on what suits the zoom. */
  show(filters = [], series = "") {
    this.#filters = filters;
    this.#series = series;
    this.#update();
  }

  /** The sheet that is shown at a position: {key, id, name, label, bounds, count, local}. */
  sheetAt({ lng, lat }) {
    const at = (cells) => cells.find((cell) => covers(cell, lng, lat));
    const national = at(this.#nationalCells());
    if (national || !this.#backdrop) return national;
    const cell = at(this.#cells(this.#backdrop.series));
    // What was counted for an earlier search may still be at hand.
    return cell && !this.#backdrop.counted ? { ...cell, count: undefined } : cell;
  }

  /** How many pixels wide the sheet at a position is, if its shade stands for its entries; else 0. */
  shadedAt(position) {
    const cell = this.sheetAt(position);
    return cell?.count >= 0 ? this.#pixels({ width: cell.bounds[2] - cell.bounds[0] }) : 0;
  }

  #cells(series) {
    return this.#loads.get(series?.id)?.cells ?? [];
  }

  #areasInView() {
    const view = fromLeaflet(this.#map.getBounds());
    return this.#settings.areas.filter((area) => area.series.some(({ bounds }) => turnsIn(view, bounds).length));
  }

  #nationalCells() {
    return this.#layers().flatMap(({ series }) => this.#cells(series));
  }

  #pixels({ width }) {
    return (width / 360) * this.#map.getPixelWorldBounds().getSize().x;
  }

  /** How much of its shade a sheet shows, from 0 to 1. */
  #strength({ bounds }) {
    const pixels = this.#pixels({ width: bounds[2] - bounds[0] });
    return Math.min(1, Math.max(0, (FADING.to - pixels) / (FADING.to - FADING.from)));
  }

  #worldSeries() {
    return this.#settings.areas.find(({ worldwide }) => worldwide)?.series[0];
  }

  /** For each national area in view, the series to choose from and the one above it. */
  #layers() {
    if (this.#series === this.#worldSeries()?.id) return [];
    const hasChosen = ({ series }) => series.some(({ id }) => id === this.#series);
    const areas = this.#areasInView().toSorted((one, other) => hasChosen(other) - hasChosen(one));
    return areas.flatMap(({ series: all, worldwide }) => {
      const chosen = all.find(({ id }) => id === this.#series);
      const suited = all.findLast((each) => this.#pixels(each) >= TAKES_OVER[each.named ? "named" : each.dense ? "dense" : "numbered"]);
      const series = chosen ?? suited ?? all[0];
      const isPicked = chosen && (chosen.dense || chosen !== all[0]);
      const narrowest = (series.dense ? NARROWEST_DENSE : NARROWEST)[isPicked ? "chosen" : "first"];
      if (worldwide || this.#pixels(series) < narrowest) return [];
      return [{ series, parent: all[all.indexOf(series) - 1] }];
    });
  }

  async #update() {
    const update = ++this.#updates;
    let backdrop;
    try {
      await Promise.all(
        this.#layers().flatMap(({ series, parent }) => [this.#load(series, this.#settings.counts), parent && this.#load(parent, false)]),
      );
      if (update !== this.#updates) return;
      this.#repaint();
      backdrop = await this.#loadBackdrop();
    } catch {
      return this.#tell({ state: "failed", titles: [] });
    }
    if (update !== this.#updates) return;
    this.#backdrop = backdrop;
    this.#repaint();
    const view = fromLeaflet(this.#map.getBounds());
    const isInView = (series) => this.#cells(series).some(({ bounds }) => turnsIn(view, bounds).length);
    const national = this.#layers().map(({ series }) => series);
    const shown = [...national.filter(isInView), ...(backdrop?.prominent ? [backdrop.series] : [])];
    const isChosen = ({ id }) => id === this.#series;
    const isTooFar = this.#areasInView().some(({ series }) => series.some(isChosen)) && ![...national, ...shown].some(isChosen);
    const counts = this.#countsInView();
    this.#tell({
      state: isTooFar ? "far" : shown.length || national.length ? "shown" : this.#areasInView().length ? "far" : "none",
      titles: shown.map(({ title }) => title),
      least: counts.length && Math.min(...counts),
      most: counts.length && Math.max(...counts),
    });
  }

  /** Fetch the world's sheets, which are shown wherever no national ones are. */
  async #loadBackdrop() {
    const series = this.#worldSeries();
    if (!series || this.#pixels(series) < NARROWEST.first) return null;
    const national = this.#nationalCells();
    const isNational = (lng, lat) => national.some((cell) => covers(cell, lng, lat));
    const points = samplePoints(this.#map);
    const share = points.filter(({ lng, lat }) => isNational(lng, lat)).length / points.length;
    const { lng, lat } = this.#map.getCenter();
    // Close in on an island chain, its sheets are what the visitor looks at, however few they are.
    const isCloseIn = this.#pixels(series) > 2 * TAKES_OVER.numbered && isNational(lng, lat);
    const prominent = share < MOSTLY_NATIONAL && !isCloseIn;
    // Unless the visitor chose them, the density says more than the shade of such large sheets.
    const counted = series.id === this.#series && this.#settings.counts;
    await this.#load(series, counted);
    return { series, prominent, counted, free: uncovered(this.#cells(series), national) };
  }

  #countsInView() {
    const view = fromLeaflet(this.#map.getBounds());
    return [...this.#nationalCells(), ...(this.#backdrop?.counted ? this.#backdrop.free : [])]
      .filter((cell) => cell.local && this.#strength(cell) && turnsIn(view, cell.bounds).length)
      .map(({ local }) => local);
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
    load.bounds = roundedOut(view, Math.min(series.width * 4, 12));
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
    const ranked = shadesOf(this.#countsInView());
    const shade = (cell) => ranked(cell) * this.#strength(cell);
    const backdrop = this.#backdrop;
    if (backdrop?.counted) shadeCells(context, frame, this.#cells(backdrop.series), shade);
    if (backdrop) {
      // The narrower the world's sheets, the fainter their edges.
      const strength = backdrop.prominent ? Math.min(1, 0.25 + this.#pixels(backdrop.series) / 120) : 0.5;
      outlineCells(context, frame, this.#cells(backdrop.series), 0.9, 0.38 * strength);
    }
    // Along a border two series overlap. The first is on top, as it is for a click.
    for (const { series } of layers.toReversed()) {
      clearCells(context, frame, this.#cells(series));
      shadeCells(context, frame, this.#cells(series), shade);
    }
    if (layers.length || backdrop) geographyOf(this.#map).fadeSea(context, frame, 0.72);
    for (const { free, above } of this.#stacked()) {
      outlineCells(context, frame, free, 0.6, 0.28);
      outlineCells(context, frame, above, 1, 0.38);
    }
  }

  #label(context, frame, space) {
    for (const { free, above, onTop } of this.#stacked()) {
      if (!labelCells(context, frame, space, free)) labelCells(context, frame, space, uncovered(above, onTop), { broad: true });
    }
    if (this.#backdrop?.prominent) labelCells(context, frame, space, this.#backdrop.free);
  }

  /** For each series shown: its sheets that no earlier one covers, those of the series above, and the earlier ones. */
  *#stacked() {
    let onTop = [];
    for (const { series, parent } of this.#layers()) {
      const cells = this.#cells(series);
      yield { free: uncovered(cells, onTop), above: this.#cells(parent), onTop };
      onTop = [...onTop, ...cells];
    }
  }
}

/** The sheets whose middle lies on none of the others. */
function uncovered(cells, others) {
  return cells.filter(({ bounds: [west, south, east, north] }) => !others.some((other) => covers(other, (west + east) / 2, (south + north) / 2)));
}

/** Positions spread evenly over the view. */
function samplePoints(map) {
  const steps = [0.05, 0.2, 0.35, 0.5, 0.65, 0.8, 0.95];
  const { x, y } = map.getSize();
  return steps.flatMap((across) => steps.map((down) => map.containerPointToLatLng([across * x, down * y])));
}

function covers({ bounds, shape }, longitude, y) {
  const [west, south, east, north] = bounds;
  const x = longitude - nearestTurn(longitude, bounds);
  if (x < west || x > east || y < south || y > north) return false;
  if (!shape) return true;
  // A point is inside if a ray from it crosses an odd number of edges.
  const edges = linesOf(shape).flatMap((ring) => ring.slice(1).map((end, position) => [ring[position], end]));
  return edges.filter(([[ax, ay], [bx, by]]) => ay > y !== by > y && x < ax + ((bx - ax) * (y - ay)) / (by - ay)).length % 2 === 1;
}
