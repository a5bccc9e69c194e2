// The tools of the bar: which one has the pointer, and the drawing of new shapes.

import { nearestTurn } from "../map/world.js";
import { partOf } from "./layer.js";

// Geoman's name for what each tool draws.
const SHAPES = { rectangle: "Rectangle", polygon: "Polygon", hole: "Polygon", line: "Line", point: "CircleMarker" };
const FEWEST_POINTS = { polygon: 3, hole: 3, line: 2 };
// Pixels that a pressed pointer must travel to be dragging.
const DRAG = 6;

export function addTools(editor) {
  const { root, map, board, parts, text, find, on } = editor;
  const buttons = [...root.querySelectorAll("[data-tool]")];
  const sketch = { className: "footprint-sketch" };
  let tool = "reshape";
  let working = null;

  const drawer = () => map.pm.Draw[SHAPES[tool]];
  const pointCount = () => (tool in FEWEST_POINTS && working?.getLatLngs().length) || 0;

  function use(name) {
    map.pm.disableDraw();
    working = null;
    tool = board.mode = root.dataset.using = name;
    for (const button of buttons) button.setAttribute("aria-pressed", button.dataset.tool === name);
    map.dragging[name === "rectangle" ? "disable" : "enable"]();
    if (SHAPES[name]) {
      parts.choose(null);
      map.pm.enableDraw(SHAPES[name], { tooltips: false, continueDrawing: false, templineStyle: sketch, hintlineStyle: sketch, pathOptions: sketch });
    }
    hint();
  }

  function hint() {
    const { kind } = parts.chosen ?? {};
    const idle = { sheet: "fixed", point: "move" }[kind] ?? (kind && "reshape");
    const words = text.hints[tool === "reshape" ? idle : tool];
    find("hint").hidden = !words;
    find("hint").firstElementChild.textContent = words ?? "";
    editor.button("finish").hidden = !(pointCount() >= FEWEST_POINTS[tool]);
    editor.button("cancel").hidden = !SHAPES[tool];
  }

  function keep(layer) {
    const turn = nearestTurn(map.getCenter().lng, [-180, -90, 180, 90]);
    const [used, part] = [tool, partOf(layer, tool === "hole" ? "polygon" : tool, { turn })];
    layer.remove();
    use("reshape");
    if (used !== "hole") return editor.add([part], { fit: false });
    return editor.cut([part]).then((isCut) => isCut || resume(used, layer.getLatLngs().flat()));
  }

  /** A refused outline goes back to being drawn, so that Undo can take corners off it. */
  function resume(name, corners) {
    use(name);
    for (const latlng of corners) map.fire("click", { latlng });
  }

  /** Returns whether no shape is left half drawn. */
  function finish() {
    if (!pointCount()) return true;
    if (pointCount() < FEWEST_POINTS[tool]) return false;
    keep((tool === "line" ? L.polyline : L.polygon)(working.getLatLngs()));
    return true;
  }

  function undo() {
    if (!pointCount()) return parts.undo();
    if (pointCount() === 1) use(tool);
    else drawer()._removeLastVertex();
  }

  map.on("pm:drawstart", ({ workingLayer }) => (working = workingLayer?.on("pm:vertexadded pm:vertexremoved", hint)));
  // Geoman goes on to end the drawing, which must come before the next tool begins.
  map.on("pm:create", ({ layer }) => {
    working = null;
    setTimeout(keep, 0, layer);
  });
  map.on("click", ({ latlng }) => tool === "sheet" && editor.toggleSheetAt(latlng));
  // A double click belongs to the tool that it began with, though its first half may end that tool.
  let began = tool;
  const capture = (type, listener) => map.getContainer().addEventListener(type, listener, true);
  capture("mousedown", ({ detail }) => detail < 2 && (began = tool));
  capture("click", (event) => event.detail > 1 && (began !== tool || tool === "sheet") && event.stopPropagation());
  capture("dblclick", (event) => {
    if (began === "reshape") return;
    event.stopPropagation();
    finish();
  });
  dragRectangles(map, () => tool === "rectangle");
  for (const button of buttons) button.addEventListener("click", () => use(button.dataset.tool === tool ? "reshape" : button.dataset.tool));
  for (const type of ["change", "choose"]) parts.addEventListener(type, hint);
  on("finish", finish);
  on("cancel", () => use("reshape"));
  on("undo", undo);
  on("redo", () => parts.redo());

  root.addEventListener("keydown", (event) => {
    if (event.target.matches("input:not([type=checkbox]), textarea, select")) return;
    const key = (event.ctrlKey || event.metaKey ? "control+" : "") + event.key.toLowerCase();
    const onMap = event.target === map.getContainer();
    const erase = onMap && (() => (pointCount() ? undo() : parts.chosen && editor.remove(parts.chosen)));
    const action = {
      "control+z": event.shiftKey ? () => parts.redo() : undo,
      "control+y": () => parts.redo(),
      escape: () => (tool === "reshape" ? editor.enlarge(false) : use("reshape")),
      enter: onMap && finish,
      delete: erase,
      backspace: erase,
    }[key];
    if (!action) return;
    event.preventDefault();
    action();
  });

  use(tool);
  return { use, finish };
}

/** Geoman takes a rectangle as two clicks; a drag is passed on as those. */
function dragRectangles(map, isWanted) {
  const container = map.getContainer();
  let start = null;
  let dragged = false;
  const pass = (type, event) => map.fire(type, { latlng: map.mouseEventToLatLng(event), originalEvent: event });

  container.addEventListener("pointerdown", (event) => ([start, dragged] = [isWanted() && !event.button ? event : null, false]));
  container.addEventListener("pointermove", (event) => {
    if (!start || !event.buttons) return;
    if (!dragged && Math.hypot(event.clientX - start.clientX, event.clientY - start.clientY) > DRAG) {
      dragged = true;
      pass("mousemove", start);
      pass("click", start);
    }
    if (dragged) pass("mousemove", event);
  });
  addEventListener("pointerup", (event) => {
    if (start && dragged) pass("click", event);
    start = null;
  });
  // The click that ends a drag is no click on the map.
  container.addEventListener("click", (event) => dragged && event.stopPropagation(), true);
}
