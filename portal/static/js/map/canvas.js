// A layer that is painted afresh for each view: thousands of shapes cost no elements.

import { fromLeaflet } from "./world.js";

// How far past each edge of the view it is painted, so that a short drag shows no gap.
export const MARGIN = 0.2;

export const colour = (property) => getComputedStyle(document.documentElement).getPropertyValue(property);

/**
 * `paint(context, frame)` gets `frame.view` (bounds) and `frame.x(longitude)`, `frame.y(latitude)`.
 * Returns the function that paints it again.
 */
export function paintedLayer(map, name, zIndex, paint) {
  const canvas = document.createElement("canvas");
  const pane = map.createPane(name);
  pane.style.zIndex = zIndex;
  // An overlay takes any element, and keeps it in place while the map zooms.
  const overlay = L.svgOverlay(canvas, map.getBounds(), { pane: name }).addTo(map);
  let zooming = false;
  let waiting = 0;
  let painted = null;

  function repaint() {
    cancelAnimationFrame(waiting);
    waiting = requestAnimationFrame(() => zooming || paintNow());
  }

  function paintNow() {
    const { min, max } = map.getPixelBounds();
    const spare = map.getSize().multiplyBy(MARGIN).round();
    painted = L.bounds(min.subtract(spare), max.add(spare));
    const world = map.getPixelWorldBounds().getSize().x;
    const corner = L.point(min.x - spare.x, Math.max(0, min.y - spare.y)).round();
    const far = L.point(max.x + spare.x, Math.min(Math.floor(world), max.y + spare.y)).round();
    const box = L.latLngBounds(map.unproject(corner), map.unproject(far));
    const density = Math.min(devicePixelRatio, 2);
    overlay.setBounds(box);
    canvas.width = (far.x - corner.x) * density;
    canvas.height = Math.max(0, far.y - corner.y) * density;
    const context = canvas.getContext("2d");
    context.scale(density, density);
    context.lineJoin = "bevel";
    paint(context, {
      view: fromLeaflet(box),
      x: (longitude) => (longitude / 360 + 0.5) * world - corner.x,
      y(latitude) {
        const sine = Math.sin((Math.max(-85.06, Math.min(85.06, latitude)) * Math.PI) / 180);
        return (0.5 - Math.atanh(sine) / (2 * Math.PI)) * world - corner.y;
      },
    });
  }

  map.on("zoomstart zoomend", ({ type }) => (zooming = type === "zoomstart"));
  map.on("moveend resize", repaint);
  // A long drag runs off what was painted.
  map.on("move", () => painted?.contains(map.getPixelBounds()) || repaint());
  return repaint;
}

/** Add a line to a path, without the points that are less than a pixel apart. */
export function trace(path, frame, line, turn) {
  let [lastX, lastY] = [Infinity, Infinity];
  line.forEach(([longitude, latitude], position) => {
    const [x, y] = [frame.x(longitude + turn), frame.y(latitude)];
    if (Math.abs(x - lastX) + Math.abs(y - lastY) < 1 && position < line.length - 1) return;
    path[position ? "lineTo" : "moveTo"](x, y);
    [lastX, lastY] = [x, y];
  });
}
