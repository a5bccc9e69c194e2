// Turns a page's locator picture into a map that pans and zooms.

import { createMap, showBounds } from "./base.js";
import { SheetGrid } from "./grid.js";
import { Shapes } from "./shapes.js";

/** @param {HTMLElement} root */
function enliven(root) {
  const { settings, shape, view, series } = JSON.parse(root.dataset.locator ?? "");
  const element = /** @type {HTMLElement} */ (root.querySelector(".locator-map"));
  root.classList.add("live");
  const map = createMap(element, settings);
  const showAll = () => showBounds(map, view, { animate: false, paddingTopLeft: [-24, -18], paddingBottomRight: [-24, -18] });
  map.setMinZoom(-1);
  showAll();
  new SheetGrid(map, settings, { counts: false }).show([], series);
  new Shapes(map, "footprint").show([shape]);
  /** @type {Record<string, () => void>} */
  const actions = { in: () => map.zoomIn(), out: () => map.zoomOut(), all: showAll };
  for (const button of root.querySelectorAll("button")) {
    if (button.value in actions) button.addEventListener("click", actions[button.value]);
  }

  // The wheel and one finger scroll the page until the map is taken up.
  const held = [map.scrollWheelZoom, ...(matchMedia("(pointer: coarse)").matches ? [map.dragging] : [])];
  const letGo = () => held.forEach((handler) => handler.disable());
  for (const type of ["mousedown", "click"]) root.addEventListener(type, () => held.forEach((handler) => handler.enable()));
  root.addEventListener("mouseleave", letGo);
  letGo();
  return map;
}

const root = document.querySelector("[data-locator]");

/** The page's map, if it has one: `layersOf(locatorMap).add(...)` offers an overlay on it. */
export const locatorMap = root instanceof HTMLElement ? enliven(root) : undefined;
