// The map page. Its address holds the whole state: the search, `at` (the view) and `grid`.

import { Newest, Refusal, withQuery } from "../fetching.js";
import { anywhere, filledIn, movedTo, valuesOf, without } from "../parameters.js";
import { suggestPlaces } from "../search-box.js";
import { createMap, showBounds } from "./base.js";
import { addControls, wording } from "./controls.js";
import { SheetGrid } from "./grid.js";
import { Panel } from "./panel.js";
import { Shapes } from "./shapes.js";
import { addTools } from "./tools.js";
import { nearestTurn, toLeaflet } from "./world.js";

// Pixels: the map closes in on a place that is smaller, until it is about this wide.
const [TOO_SMALL, COMFORTABLE] = [50, 130];
// A place of so many degrees gets more pixels, so that the sheets inside it show their names.
const BROAD = { degrees: 4, pixels: 200 };

const data = document.getElementById("explorer").dataset;
const settings = JSON.parse(data.settings);
const text = wording(JSON.parse(data.text));
const gridChoice = document.getElementById("grid-choice");
const asking = new Newest();
let state = JSON.parse(data.state);
// The search last asked for, which the state catches up with.
let asked = state.parameters;

const panel = new Panel({
  search,
  retry: () => load(),
  footprint: (geometry) => footprint.show(geometry ? [geometry] : []),
});
const map = createMap(document.getElementById("map"), settings);
const grid = new SheetGrid(map, settings);
const chosen = new Shapes(map, "chosen");
const footprint = new Shapes(map, "footprint");

const isSame = (one, other) => withQuery("", one) === withQuery("", other);

function writeAddress(how = "replaceState") {
  const { lng, lat } = map.getCenter().wrap();
  const at = [lng.toFixed(4), lat.toFixed(4), map.getZoom().toFixed(2)].map(Number);
  const series = gridChoice.value ? [["grid", gridChoice.value]] : [];
  history[how](null, "", withQuery(location.pathname, [...asked, ...series, ["at", at]]));
}

/** Returns whether the address named a view. */
function readAddress() {
  const parameters = new URLSearchParams(location.search);
  const [lng, lat, zoom] = (parameters.get("at") ?? "").split(",").map(parseFloat);
  asked = without([...parameters], "at", "grid");
  gridChoice.value = parameters.get("grid") ?? "";
  gridChoice.selectedIndex = Math.max(0, gridChoice.selectedIndex);
  const isView = Math.abs(lng) <= 720 && Math.abs(lat) <= 90 && Number.isFinite(zoom);
  if (isView) map.setView([lat, lng], zoom, { animate: false });
  return isView;
}

function search(parameters, options) {
  const isNew = !isSame(parameters, asked);
  asked = parameters;
  if (isNew) writeAddress("pushState");
  load(options);
}

async function load({ stay = false } = {}) {
  panel.wait();
  let answer;
  try {
    answer = await asking.get(withQuery(data.panel, asked));
  } catch (error) {
    chosen.show([]);
    return panel.fail(error instanceof Refusal ? error.message : text.unreachable);
  }
  if (!answer) return;
  const moved = JSON.stringify(answer.places) !== JSON.stringify(state.places);
  state = answer;
  panel.show(state.html, valuesOf(state.parameters, "q").join(" "));
  draw(moved && !stay);
}

function draw(reveal) {
  if (state.understood) asked = state.parameters;
  footprint.show([]);
  chosen.show(state.places);
  map.invalidateSize();
  if (reveal && state.places.length) bringIntoView(state.places[0].bbox);
  shade();
  writeAddress();
}

function shade() {
  grid.show(state.understood ? anywhere(state.parameters) : [], gridChoice.value);
}

function bringIntoView(bounds) {
  const box = toLeaflet(bounds, nearestTurn(map.getCenter().lng, bounds));
  const { x, y } = map.project(box.getSouthEast()).subtract(map.project(box.getNorthWest()));
  const size = Math.max(x, y);
  if (size >= TOO_SMALL && map.getBounds().contains(box)) return;
  const wanted = bounds[2] - bounds[0] >= BROAD.degrees ? BROAD.pixels : COMFORTABLE;
  const maxZoom = size ? Math.min(10, map.getZoom() + Math.log2(wanted / size)) : 8;
  const isSheet = valuesOf(state.parameters, "sheet").length === 1;
  showBounds(map, bounds, { maxZoom: isSheet || !size ? maxZoom : Math.min(10, maxZoom + 1) });
}

function chooseSheet({ key }, adding) {
  const before = adding ? valuesOf(asked, "sheet") : [];
  const sheets = before.includes(key) ? before.filter((each) => each !== key) : [...before, key];
  search(movedTo(asked, sheets.map((each) => ["sheet", each])), { stay: adding });
}

addTools(map, grid, text, { sheet: chooseSheet, place: (place) => search(movedTo(asked, place)) });
addControls(map, grid);
suggestPlaces(document.querySelector(".search-box"), (place) => {
  search(movedTo(filledIn(document.getElementById("search-form")), place));
});
gridChoice.addEventListener("change", () => {
  const area = settings.areas.find(({ series }) => series.some(({ id }) => id === gridChoice.value));
  const box = area && toLeaflet(area.bounds, nearestTurn(map.getCenter().lng, area.bounds));
  if (box && !map.getBounds().intersects(box)) showBounds(map, area.bounds);
  shade();
  writeAddress();
});
addEventListener("popstate", () => {
  const before = asked;
  const stay = readAddress();
  if (isSame(before, asked)) shade();
  else load({ stay });
});

draw(!readAddress());
map.on("moveend", () => writeAddress());
