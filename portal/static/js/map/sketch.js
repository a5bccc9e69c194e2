// Drawing a search area, corner by corner, alike by mouse, touch and keyboard.
// Longitudes stay as the map has them, past ±180° too: that is how the server knows a crossing.

const STYLE = { className: "sketch", interactive: false };
// Pixels within which a position is the same as a corner.
const NEAR = 9;
const MAX_KILOMETRES = 5000;

export class Sketch {
  #map;
  #tool;
  #done;
  #corners = [];
  #layer = L.layerGroup();
  #listening = new AbortController();

  /** `tool` is rectangle, polygon or circle. `done` gets the parameters that search it. */
  constructor(map, tool, done) {
    this.#map = map;
    this.#tool = tool;
    this.#done = done;
    this.#layer.addTo(map);
    if (tool !== "polygon") this.#allowDragging();
  }

  get canFinish() {
    return this.#tool === "polygon" && this.#corners.length >= 3;
  }

  /** Set a corner. On the first or the last one, that finishes a polygon. */
  add(position) {
    const [first, last] = [this.#corners[0], this.#corners.at(-1)];
    if (first && (this.#isNear(first, position) || this.#isNear(last, position))) return this.finish();
    this.#corners.push(position);
    if (this.#tool === "polygon" || !first) return this.preview(position);
    if (this.#tool === "circle") {
      return this.#done([["point", this.#written(first.wrap(), ",")], ["distance", this.kilometresTo(position)]]);
    }
    const box = L.latLngBounds(first, position);
    this.#done([["bbox", `${this.#written(box.getSouthWest(), ",")},${this.#written(box.getNorthEast(), ",")}`]]);
  }

  finish() {
    if (!this.canFinish) return;
    const turn = this.#corners[0].wrap().lng - this.#corners[0].lng;
    const ring = [...this.#corners, this.#corners[0]].map(({ lng, lat }) => this.#written({ lng: lng + turn, lat }, " "));
    this.#done([["polygon", `POLYGON((${ring}))`]]);
  }

  /** Show the shape as it would be with its next corner here. */
  preview(position) {
    const [first] = this.#corners;
    this.#layer.clearLayers();
    if (!first) return;
    if (this.#tool === "polygon") L.polygon([...this.#corners, position], STYLE).addTo(this.#layer);
    else if (this.#tool === "rectangle") L.rectangle([first, position], STYLE).addTo(this.#layer);
    else L.circle(first, { ...STYLE, radius: this.kilometresTo(position) * 1000 }).addTo(this.#layer);
    for (const corner of this.#corners) L.circleMarker(corner, { ...STYLE, className: "corner", radius: 4 }).addTo(this.#layer);
  }

  kilometresTo(position) {
    if (this.#tool !== "circle" || !this.#corners.length) return 0;
    return Math.min(MAX_KILOMETRES, Number((this.#corners[0].distanceTo(position) / 1000).toPrecision(2)));
  }

  stop() {
    this.#listening.abort();
    this.#layer.remove();
    this.#map.dragging.enable();
  }

  #allowDragging() {
    const map = this.#map;
    const listen = (target, type, handler) => target.addEventListener(type, handler, { signal: this.#listening.signal });
    let start = null;
    map.dragging.disable();
    listen(map.getContainer(), "pointerdown", (event) => {
      start = event.isPrimary && event.button === 0 ? map.mouseEventToLatLng(event) : null;
    });
    listen(window, "pointermove", (event) => {
      const position = map.mouseEventToLatLng(event);
      if (start && !this.#corners.length && !this.#isNear(start, position)) this.add(start);
      if (start) this.preview(position);
    });
    listen(window, "pointerup", (event) => {
      if (start && this.#corners[0] === start) this.add(map.mouseEventToLatLng(event));
      start = null;
    });
  }

  #isNear(one, other) {
    return this.#map.project(one).distanceTo(this.#map.project(other)) < NEAR;
  }

  /** No more digits than a pixel tells. */
  #written({ lng, lat }, between) {
    const digits = Math.max(1, Math.ceil(Math.log10(this.#map.getPixelWorldBounds().getSize().x / 360)));
    return [lng, lat].map((degrees) => Number(degrees.toFixed(digits))).join(between);
  }
}
