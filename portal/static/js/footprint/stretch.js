// Reshaping an outline of many points. A handle for each would make the map crawl, so Geoman
// gets only the stretch nearest to the pointer, and its changes are spliced into the outline.

// Points on each side of the nearest one.
const REACH = 10;
// Pixels from the pointer within which an outline shows its handles.
const NEAR = 60;

/** Calls `done` after each change. Returns the function that ends the reshaping. */
export function reshapeByStretch(map, layer, done) {
  const isRing = layer instanceof L.Polygon;
  const linesIn = (item) => (L.LineUtil.isFlat(item) ? [item] : item.flatMap(linesIn));
  let stretch = null;
  let held = false;

  function nearest({ lng, lat }) {
    const squeeze = Math.cos((lat * Math.PI) / 180);
    let best = { distance: Infinity };
    for (const line of linesIn(layer.getLatLngs())) {
      line.forEach((point, index) => {
        const distance = ((point.lng - lng) * squeeze) ** 2 + (point.lat - lat) ** 2;
        if (distance < best.distance) best = { distance, line, index, point };
      });
    }
    return best;
  }

  function follow(event) {
    if (held || (event.buttons && event.type === "pointermove")) return;
    if (event.type === "pointerdown" && event.target.closest(".marker-icon")) return;
    const { line, index, point } = nearest(map.mouseEventToLatLng(event));
    if (map.latLngToContainerPoint(point).distanceTo(map.mouseEventToContainerPoint(event)) > NEAR) return;
    if (stretch?.middle !== point) show(line, index);
  }

  function show(line, index) {
    stretch?.remove();
    // A ring is turned so that the stretch lies in one piece, wherever the ring begins.
    const shift = isRing && line.length > 2 * REACH && (index < REACH || index + REACH >= line.length) ? line.length >> 1 : 0;
    const points = [...line.slice(shift), ...line.slice(0, shift)];
    const middle = (index - shift + line.length) % line.length;
    const [start, end] = [Math.max(0, middle - REACH), middle + REACH + 1];
    const handles = L.polyline(points.slice(start, end), { stroke: false, interactive: false, snapIgnore: true });
    stretch = Object.assign(handles.addTo(map), { middle: line[index] });
    const splice = () => {
      const whole = [...points.slice(0, start), ...handles.getLatLngs(), ...points.slice(end)];
      line.length = 0;
      whole.forEach((point) => line.push(point));
      layer.redraw();
    };
    const isRoomy = handles.getLatLngs().every((point, at, all) => !at || map.project(point).distanceTo(map.project(all[at - 1])) > 24);
    handles.pm.enable({ hideMiddleMarkers: !isRoomy, removeLayerBelowMinVertexCount: false });
    handles.on("pm:markerdragstart", () => (held = true)).on("pm:markerdragend", () => (held = false));
    handles.on("pm:markerdrag", splice).on("pm:edit", () => (splice(), done()));
    // Where handles crowd, the one under the pointer must be on top.
    map.eachLayer((each) => each instanceof L.Marker && each.getLatLng().equals(line[index], 0) && each.setZIndexOffset(1000));
  }

  const container = map.getContainer();
  for (const type of ["pointermove", "pointerdown"]) container.addEventListener(type, follow);
  return () => {
    for (const type of ["pointermove", "pointerdown"]) container.removeEventListener(type, follow);
    stretch?.remove();
  };
}
