// One part as a Leaflet layer on one copy of the world, and the way back.

import { boundsOf, drawnPart, positionsOf } from "./parts.js";

// Decimals of a drawn position: about 10 cm.
const DECIMALS = 6;

const deeply = (item, isLeaf, change) => (isLeaf(item) ? change(item) : item.map((each) => deeply(each, isLeaf, change)));
const isPosition = (item) => !Array.isArray(item[0]);

export function layerOf({ kind, geometry }, turn, options) {
  const { type, coordinates } = geometry;
  const places = deeply(coordinates, isPosition, ([x, y]) => L.latLng(y, x + turn));
  if (kind === "point") {
    const dots = [places].flat().map((place) => L.circleMarker(place, { ...options, radius: 6 }));
    return L.featureGroup(dots);
  }
  if (kind === "rectangle") {
    const [west, south, east, north] = boundsOf(geometry);
    return L.rectangle([[south, west + turn], [north, east + turn]], options);
  }
  return type.endsWith("Polygon") ? L.polygon(places, options) : L.polyline(places, options);
}

/** The part that a layer now shows, or null if nothing is left. Points that did not move keep every digit. */
export function partOf(layer, kind, { was = null, turn = 0 } = {}) {
  const known = new Map((was ? positionsOf(was.geometry) : []).map(([x, y]) => [`${x + turn} ${y}`, [x, y]]));
  const rounded = (degrees) => Number(degrees.toFixed(DECIMALS));
  const exact = ([x, y]) => known.get(`${x} ${y}`) ?? [rounded(x - turn), rounded(y)];
  const { type, coordinates } = geometryOf(layer, kind);
  if (!coordinates.flat(3).length) return null;
  return drawnPart(kind, { type, coordinates: deeply(coordinates, isPosition, exact) });
}

function geometryOf(layer, kind) {
  if (kind !== "point") return layer.toGeoJSON(false).geometry;
  const dots = (layer.getLayers?.() ?? [layer]).map((dot) => dot.toGeoJSON(false).geometry.coordinates);
  return dots.length === 1 ? { type: "Point", coordinates: dots[0] } : { type: "MultiPoint", coordinates: dots };
}
