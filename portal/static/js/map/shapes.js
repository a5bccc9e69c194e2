// Footprints and search areas, drawn on every copy of the world that is in view.

import { fromLeaflet, turnsIn } from "./world.js";

// Pixels: a shape that is smaller gets a dot, so that it can be seen.
const SMALLEST = 7;

export class Shapes {
  #map;
  #style;
  #layer = L.layerGroup();
  #geometries = [];

  /** `className` styles them in map.css. */
  constructor(map, className) {
    this.#map = map;
    this.#style = { className, interactive: false };
    this.#layer.addTo(map);
    map.on("moveend", () => this.#draw());
  }

  /** GeoJSON geometries with a `bbox`, as portal.web.discovery.display_shapes gives them. */
  show(geometries) {
    this.#geometries = geometries;
    this.#draw();
  }

  #draw() {
    const map = this.#map;
    const view = fromLeaflet(map.getBounds().pad(0.5));
    const dot = (position) => L.circleMarker(position, { ...this.#style, radius: 5 });
    this.#layer.clearLayers();
    for (const geometry of this.#geometries) {
      const [west, south, east, north] = geometry.bbox;
      const isTiny = map.project([south, west]).distanceTo(map.project([north, east])) < SMALLEST;
      for (const turn of turnsIn(view, geometry.bbox)) {
        const options = {
          style: this.#style,
          interactive: false,
          smoothFactor: 0.25,
          pointToLayer: (_, position) => dot(position),
          coordsToLatLng: ([longitude, latitude]) => L.latLng(latitude, longitude + turn),
        };
        this.#layer.addLayer(isTiny ? dot([south, west + turn]) : L.geoJSON(geometry, options));
      }
    }
  }
}
