// The parts on the map: shown, chosen, reshaped and moved, with a mark on each fault.

import { showBounds } from "../map/base.js";
import { nearestTurn } from "../map/world.js";
import { layerOf, partOf } from "./layer.js";
import { boundsOf, positionsOf } from "./parts.js";
import { reshapeByStretch } from "./stretch.js";

// An outline of more points gets handles near the pointer only, and nothing snaps to it.
const MANY_POINTS = 150;
const CLOSEST_FIT = 11;

export class Board {
  #map;
  #parts;
  #shown = new Map();
  #marks;
  #faults = new Map();
  #mode = "";
  #ends = [];
  #released = Promise.resolve();

  constructor(map, parts) {
    this.#map = map;
    this.#parts = parts;
    this.#marks = L.layerGroup().addTo(map);
    parts.addEventListener("change", () => this.#draw());
    parts.addEventListener("choose", () => this.#draw());
    map.on("moveend", () => [...this.#shown.values()].some((each) => this.#turn(each) !== each.turn) && this.#draw());
    map.on("click", () => this.#mode === "reshape" && parts.choose(null));
    map.getContainer().addEventListener("pointerdown", ({ button, ctrlKey }) => !button && !ctrlKey && (this.#released = release()), true);
  }

  /** "reshape", "move", or anything else while another tool has the pointer. */
  set mode(mode) {
    this.#mode = mode;
    this.#draw();
  }

  /** `faults` maps parts to {message, at}. */
  mark(faults) {
    this.#faults = faults;
    this.#marks.clearLayers();
    for (const [part, { layer, bounds, turn }] of this.#shown) {
      const fault = faults.get(part);
      for (const path of pathsOf(layer)) path.getElement()?.classList.toggle("faulty", Boolean(fault));
      if (!fault?.at) continue;
      const [x, y] = fault.at;
      const place = [y, x + nearestTurn((bounds[0] + bounds[2]) / 2 + turn, [x, y, x, y])];
      const icon = L.divIcon({ className: "footprint-fault", iconSize: [26, 26] });
      L.marker(place, { icon, interactive: false, pmIgnore: true, snapIgnore: true }).addTo(this.#marks);
    }
  }

  /** Bring parts into view; with `gently`, only if they are not plainly in it already. */
  fit(parts, { gently = false } = {}) {
    if (!parts.length) return;
    const all = parts.map(({ geometry }) => boundsOf(geometry));
    const first = all[0][0];
    const corners = all.flatMap((each) => {
      const turn = nearestTurn(first, each);
      return [[each[0] + turn, each[1]], [each[2] + turn, each[3]]];
    });
    const bounds = boundsOf({ type: "MultiPoint", coordinates: corners });
    const turn = nearestTurn(this.#map.getCenter().lng, bounds);
    const box = L.latLngBounds([bounds[1], bounds[0] + turn], [bounds[3], bounds[2] + turn]);
    const isPlain = this.#map.getBounds().contains(box) && this.#map.getBoundsZoom(box) - this.#map.getZoom() < 3;
    if (gently && isPlain) return;
    const padding = this.#map.getSize().multiplyBy(0.2);
    const maxZoom = box.getNorthEast().equals(box.getSouthWest()) ? CLOSEST_FIT - 3 : CLOSEST_FIT + 4;
    showBounds(this.#map, bounds, { paddingTopLeft: padding, paddingBottomRight: padding, maxZoom, animate: false });
  }

  #turn({ bounds }) {
    return nearestTurn(this.#map.getCenter().lng, bounds);
  }

  #draw() {
    this.#ends.splice(0).forEach((end) => end());
    const wanted = new Set(this.#parts.all);
    for (const [part, shown] of this.#shown) {
      if (wanted.has(part) && shown.turn === this.#turn(shown)) continue;
      shown.layer.remove();
      this.#shown.delete(part);
    }
    for (const part of wanted) if (!this.#shown.has(part)) this.#add(part);
    // Small parts lie on top, so that each can be clicked.
    const size = ({ bounds: [west, south, east, north] }, { kind }) => (["point", "line"].includes(kind) ? 0 : (east - west) * (north - south));
    const stacked = [...this.#shown].sort(([a, first], [b, second]) => size(second, b) - size(first, a));
    for (const [part, shown] of stacked) {
      const isChosen = part === this.#parts.chosen;
      shown.layer.bringToFront();
      for (const path of pathsOf(shown.layer)) path.getElement()?.classList.toggle("picked", isChosen);
      if (part.kind === "sheet") continue;
      if (this.#mode === "move") this.#letMove(part, shown);
      if (this.#mode === "reshape" && isChosen) this.#letReshape(part, shown);
    }
    this.mark(this.#faults);
  }

  #add(part) {
    const shown = { bounds: boundsOf(part.geometry), isLarge: positionsOf(part.geometry).length > MANY_POINTS };
    shown.turn = this.#turn(shown);
    shown.layer = layerOf(part, shown.turn, { className: `footprint-shape ${part.kind}`, snapIgnore: shown.isLarge });
    shown.layer.addTo(this.#map).on("click", (event) => {
      if (this.#mode !== "reshape") return;
      L.DomEvent.stopPropagation(event);
      this.#parts.choose(part);
    });
    this.#shown.set(part, shown);
  }

  /** Geoman tells of a new corner as its drag begins, so the layer is replaced only when let go. */
  #keeper(part, { layer, turn }) {
    const keep = () => {
      if (this.#shown.get(part)?.layer !== layer) return;
      const changed = partOf(layer, part.kind, { was: part, turn });
      this.#parts.replace(part, changed ? [changed] : []);
    };
    return () => this.#released.then(() => setTimeout(keep));
  }

  #letMove(part, shown) {
    const keep = this.#keeper(part, shown);
    for (const path of pathsOf(shown.layer)) {
      path.pm.enableLayerDrag();
      path.on("pm:dragend", keep);
      this.#ends.push(() => path.off("pm:dragend", keep).pm.disableLayerDrag());
    }
  }

  #letReshape(part, shown) {
    const { layer, isLarge } = shown;
    if (part.kind === "point") return this.#letMove(part, shown);
    const keep = this.#keeper(part, shown);
    if (isLarge) return this.#ends.push(reshapeByStretch(this.#map, layer, keep));
    layer.pm.enable({ removeLayerBelowMinVertexCount: part.geometry.type.startsWith("Multi") || part.geometry.coordinates.length > 1 });
    layer.on("pm:edit", keep);
    this.#ends.push(() => layer.off("pm:edit", keep).pm.disable());
  }
}

const release = () => new Promise((resolve) => ["pointerup", "pointercancel"].forEach((type) => addEventListener(type, resolve, { once: true, capture: true })));
const pathsOf = (layer) => layer.getLayers?.() ?? [layer];
