// Choosing a place on the map: a sheet under the pointer or the cross, or a drawn area.

import { filledIn } from "../parameters.js";
import { edgesOf, pointAt } from "./positions.js";
import { Shapes } from "./shapes.js";

const byId = (id) => document.getElementById(id);
// Milliseconds that a click waits for a second one, and within which a slow one may still come.
const [DOUBLE_CLICK, SLOW_DOUBLE_CLICK] = [250, 600];

/**
 * `on.sheet(cell, {adding, position, byKeyboard})` and `on.place(parameters, {byKeyboard})` are told
 * what was chosen, and `on.undo()` that it was not meant. `on.isChosen(cell)` is asked.
 * Returns the function that shows a passing message on the map.
 */
export function addTools(map, grid, text, on) {
  const element = map.getContainer();
  const buttons = [...document.querySelectorAll("[data-tool]")];
  const pointed = new Shapes(map, "pointed");
  const tip = byId("map-tip");
  let tool = "";
  let sketch = null;
  let gridHint = "";
  let byKeyboard = false;
  let drewAt = -Infinity;
  let message = "";
  let lastClick = {};

  function hint() {
    byId("hint-text").textContent = message || (text[tool] ?? gridHint);
    byId("map-hint").hidden = !message && !tool && !gridHint;
    byId("finish").hidden = !sketch?.canFinish && tool !== "several";
    byId("cancel").hidden = !sketch;
  }

  async function use(name) {
    const { Sketch } = name && name !== "several" ? await import("./sketch.js") : {};
    sketch?.stop();
    tool = name;
    message = "";
    sketch = Sketch && new Sketch(map, name, drawn);
    for (const button of buttons) button.ariaPressed = String(button.dataset.tool === name);
    element.classList.toggle("drawing", Boolean(sketch));
    point(null);
    hint();
  }

  function drawn(place) {
    drewAt = performance.now();
    use("");
    on.place(place, { byKeyboard });
  }

  function choose(position, adding) {
    if (sketch) {
      sketch.add(position);
      return hint();
    }
    const cell = grid.sheetAt(position);
    adding ||= tool === "several";
    if (cell && (adding || !on.isChosen(cell))) on.sheet(cell, { adding, position, byKeyboard: byKeyboard && !adding });
    else if (!adding) on.place(pointAt(map, position), { byKeyboard, stay: true });
  }

  /** Name what lies at a position, beside it. */
  function point(position) {
    const cell = position && !sketch && grid.sheetAt(position);
    const kilometres = position && sketch?.kilometresTo(position);
    if (position) sketch?.preview(position);
    pointed.show(cell ? [outlineOf(cell)] : []);
    element.classList.toggle("on-sheet", Boolean(cell));
    tip.hidden = !cell && !kilometres;
    if (tip.hidden) return;
    const name = document.createElement("b");
    name.textContent = cell ? cell.label : text.count("kilometres", kilometres);
    const counts = cell?.count >= 0 ? [text.count("entries", cell.count)] : [];
    if (cell?.local < cell?.count) counts.push(text.count("local", cell.local));
    tip.replaceChildren(name, counts.length ? ` ${counts.join(", ")}` : "");
    if (cell && !tool && !byKeyboard && on.isChosen(cell)) tip.append(Object.assign(document.createElement("small"), { textContent: text.point }));
    const { x, y } = map.latLngToContainerPoint(position);
    tip.style.translate = `${Math.min(x + 14, element.clientWidth - tip.offsetWidth - 4)}px ${y + 16}px`;
  }

  function pointAtCross() {
    if (!byKeyboard) return;
    point(map.getCenter());
    byId("announcer").textContent = tip.hidden ? "" : tip.textContent;
  }

  function setKeyboard(used) {
    byKeyboard = used;
    element.classList.toggle("by-keyboard", used);
  }

  map.on("click", ({ latlng, originalEvent: event }) => {
    // The click that ends a drag, or the second of a double click, chooses nothing more.
    if (performance.now() - drewAt < 400 || (!sketch && event.detail > 1)) return;
    const adding = event.shiftKey || event.ctrlKey || event.metaKey;
    lastClick = {};
    if (tool || adding) return choose(latlng, adding);
    const click = lastClick;
    clearTimeout(waiting);
    waiting = setTimeout(() => {
      click.isDone = true;
      choose(latlng, false);
    }, DOUBLE_CLICK);
  });
  // A double click zooms, and does nothing else. While drawing, it only ends the shape.
  let waiting = 0;
  map.doubleClickZoom.disable();
  map.on("dblclick", ({ containerPoint, originalEvent: event }) => {
    if (sketch || performance.now() - drewAt < SLOW_DOUBLE_CLICK) return;
    clearTimeout(waiting);
    if (lastClick.isDone) on.undo();
    lastClick = {};
    map.setZoomAround(containerPoint, map.getZoom() + (event.shiftKey ? -1 : 1));
  });
  element.addEventListener("pointermove", (event) => {
    if (event.pointerType === "touch") return;
    setKeyboard(false);
    point(event.buttons && !sketch ? null : map.mouseEventToLatLng(event));
  });
  map.on("mouseout movestart", () => point(null));
  map.on("moveend", pointAtCross);
  // Leaflet moves the focus by script, which a browser may take for the keyboard's doing.
  let pressed = false;
  for (const type of ["pointerdown", "keydown"]) document.addEventListener(type, () => (pressed = type === "pointerdown"), true);
  element.addEventListener("focus", () => {
    setKeyboard(!pressed && element.matches(":focus-visible"));
    pointAtCross();
  });
  element.addEventListener("blur", () => {
    setKeyboard(false);
    point(null);
  });
  element.addEventListener("keydown", (event) => {
    if (event.target !== element || !/^(Arrow|Enter$| $)/.test(event.key)) return;
    setKeyboard(true);
    event.preventDefault();
    const [x, y] = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key] ?? [];
    if (x === undefined) return choose(map.getCenter(), event.shiftKey);
    // Leaflet's own steps are wider than a sheet, and it drops keys while it glides.
    event.stopPropagation();
    map.panBy(L.point(x, y).multiplyBy(event.shiftKey ? 160 : 20), { animate: false });
  });
  document.addEventListener("keydown", ({ key }) => key === "Escape" && tool && use(""), true);

  for (const button of buttons) {
    button.addEventListener("click", async () => {
      await use(button.dataset.tool === tool ? "" : button.dataset.tool);
      if (tool) element.focus();
    });
  }
  for (const id of ["finish", "cancel"]) {
    byId(id).addEventListener("click", () => {
      if (id === "finish" && sketch) sketch.finish();
      else use("");
      element.focus();
    });
  }
  grid.addEventListener("change", ({ detail: { state } }) => {
    gridHint = { far: text.zoomIn, none: text.noSheets, failed: text.gridFailed }[state] ?? "";
    hint();
    pointAtCross();
  });
  addBoundsForm(map, byId("bounds"), on);
  let clearing = 0;
  return (words) => {
    message = words;
    hint();
    clearTimeout(clearing);
    clearing = setTimeout(() => {
      message = "";
      hint();
    }, 8000);
  };
}

function addBoundsForm(map, form, on) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    form.hidePopover();
    on.place(filledIn(form));
  });
  byId("use-view").addEventListener("click", () => {
    for (const [edge, degrees] of Object.entries(edgesOf(map))) form.elements[edge].value = degrees;
  });
}

function outlineOf({ bounds, shape }) {
  const [west, south, east, north] = bounds;
  const ring = [[west, south], [east, south], [east, north], [west, north], [west, south]];
  return shape ?? { type: "Polygon", coordinates: [ring], bbox: bounds };
}
