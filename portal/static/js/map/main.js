// The map page. Its address holds the whole state: the search, `at` (the view), `grid`, `follow`, `layer` and `swipe`.

import { Newest, Refusal, withQuery } from "../fetching.js";
import { anywhere, filledIn, movedTo, valuesOf, withOffer, without } from "../parameters.js";
import { suggestPlaces } from "../search-box.js";
import { AddedLayers } from "./added.js";
import { createMap, showBounds } from "./base.js";
import { addControls, wording } from "./controls.js";
import { Density } from "./density.js";
import { Footprints } from "./footprints.js";
import { SheetGrid } from "./grid.js";
import { Panel } from "./panel.js";
import { edgesOf, locate, pointAt } from "./positions.js";
import { addShapeFile } from "./shape-file.js";
import { Shapes } from "./shapes.js";
import { addTools } from "./tools.js";
import { nearestTurn, toLeaflet } from "./world.js";

// Pixels: the map closes in on a place that is smaller, until it is about this wide.
// At 216 a finer series would take over the grid, and the next click would choose one of its sheets.
const [TOO_SMALL, COMFORTABLE] = [50, 190];
// A place of so many degrees gets more pixels, so that the sheets inside it show their names.
const BROAD = { degrees: 4, pixels: 200 };
// Pixels for a shape from a file.
const OWN_SHAPE = 320;
// Milliseconds that the map must rest before its view is searched.
const REST = 250;
const LOCATED_ZOOM = 9;

const data = document.getElementById("explorer").dataset;
const settings = JSON.parse(data.settings);
const text = wording(JSON.parse(data.text));
const gridChoice = document.getElementById("grid-choice");
const follow = document.getElementById("follow");
const asking = new Newest();
let state = JSON.parse(data.state);
// The search last asked for, which the state catches up with.
let asked = state.parameters;
// The search and the switch before that, for a click that turns out to be half of a double click.
let before = null;
let resting = 0;

const panel = new Panel({ search, retry: () => load() });
const map = createMap(document.getElementById("map"), settings);
const grid = new SheetGrid(map, settings);
const chosen = new Shapes(map, "chosen");
const clicked = new Shapes(map, "clicked");
const footprints = new Footprints(map, document.getElementById("panel-content"));
const density = new Density(map, grid, data.density);
const added = new AddedLayers(map, () => writeAddress());

const isSame = (one, other) => withQuery("", one) === withQuery("", other);
const placeOf = (parameters) => parameters.filter((pair) => !movedTo([pair], []).length && !["page", "wider"].includes(pair[0]));

function writeAddress(how = "replaceState") {
  const { lng, lat } = map.getCenter().wrap();
  const at = [lng.toFixed(4), lat.toFixed(4), map.getZoom().toFixed(2)].map(Number);
  const series = gridChoice.value ? [["grid", gridChoice.value]] : [];
  const following = follow.checked ? [["follow", "yes"]] : [];
  const url = withQuery(location.pathname, [...asked, ...series, ...following, ...added.parameters, ["at", at]]);
  history[how](how === "pushState" ? null : history.state, "", url);
  added.remember();
}

/** Returns whether the address named a view. */
function readAddress() {
  const parameters = new URLSearchParams(location.search);
  const [lng, lat, zoom] = (parameters.get("at") ?? "").split(",").map(parseFloat);
  asked = without([...parameters], "at", "grid", "follow", "layer", "swipe");
  follow.checked = parameters.has("follow");
  gridChoice.value = parameters.get("grid") ?? "";
  gridChoice.selectedIndex = Math.max(0, gridChoice.selectedIndex);
  const isView = Math.abs(lng) <= 720 && Math.abs(lat) <= 90 && Number.isFinite(zoom);
  if (isView) map.setView([lat, lng], zoom, { animate: false });
  return isView;
}

function search(parameters, options) {
  const isNew = !isSame(parameters, asked);
  before = { asked, following: follow.checked };
  // Another place was chosen, so the view is no longer what is searched. For a form, the answer tells.
  if (!options?.typed && !isSame(placeOf(parameters), placeOf(asked))) follow.checked = false;
  asked = parameters;
  if (isNew) writeAddress("pushState");
  load(options);
}

/** Search the view. Only the first of a run of moves is a step in the history. */
function searchView(how = "replaceState") {
  const parameters = movedTo(asked, [["bbox", Object.values(edgesOf(map)).join(",")]]);
  if (!follow.checked || (how === "replaceState" && isSame(placeOf(parameters), placeOf(asked)))) return;
  asked = parameters;
  writeAddress(how);
  load({ stay: true, still: how === "replaceState" });
}

async function load({ stay = false, position, returning, typed, ...showing } = {}) {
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
  if (typed && moved) follow.checked = false;
  state = answer;
  panel.show(state.html, valuesOf(state.parameters, "q").join(" "), showing);
  if (returning) panel.resume();
  if (position) panel.offerPoint(withQuery(location.pathname, movedTo(state.parameters, pointAt(map, position))));
  clicked.show(position ? [{ type: "Point", coordinates: [position.lng, position.lat], bbox: [position.lng, position.lat, position.lng, position.lat] }] : []);
  draw(moved && !stay && !follow.checked);
}

function draw(reveal) {
  if (state.understood) asked = state.parameters;
  chosen.show(follow.checked ? [] : state.places);
  map.invalidateSize();
  footprints.read();
  if (reveal && state.places.length) bringIntoView(state.places[0].bbox);
  shade();
  writeAddress();
}

function shade() {
  const filters = state.understood ? anywhere(state.parameters) : [];
  grid.show(filters, gridChoice.value);
  density.show(filters);
}

function bringIntoView(bounds) {
  const box = toLeaflet(bounds, nearestTurn(map.getCenter().lng, bounds));
  const { x, y } = map.project(box.getSouthEast()).subtract(map.project(box.getNorthWest()));
  const size = Math.max(x, y);
  if (size >= TOO_SMALL && map.getBounds().contains(box)) return;
  const wanted = bounds[2] - bounds[0] >= BROAD.degrees ? BROAD.pixels : COMFORTABLE;
  const maxZoom = size ? Math.min(11, map.getZoom() + Math.log2(wanted / size)) : LOCATED_ZOOM;
  const isSheet = valuesOf(state.parameters, "sheet").length === 1;
  // A licence is far smaller than a sheet, and its owner wants to see its outline.
  if (size && valuesOf(state.parameters, "shape").length) return showBounds(map, bounds, { maxZoom: Math.min(13, map.getZoom() + Math.log2(OWN_SHAPE / size)) });
  showBounds(map, bounds, { maxZoom: isSheet || !size ? maxZoom : Math.min(11, maxZoom + 1) });
}

function chooseSheet({ key }, { adding, position, byKeyboard }) {
  const others = adding ? valuesOf(asked, "sheet") : [];
  const sheets = others.includes(key) ? others.filter((each) => each !== key) : [...others, key];
  search(movedTo(asked, sheets.map((each) => ["sheet", each])), { stay: adding, position: !adding && position, byKeyboard });
}

/** Whether a sheet is the place that is searched, or holds the point that is. */
function isChosen({ key }) {
  const [lng, lat] = valuesOf(asked, "point")[0]?.split(",").map(Number) ?? [];
  if (Number.isFinite(lat) && !Number(valuesOf(asked, "distance")[0])) return grid.sheetAt({ lng, lat })?.key === key;
  return String(valuesOf(asked, "sheet")) === key;
}

function undo() {
  if (!before) return;
  ({ asked, following: follow.checked } = before);
  writeAddress();
  load({ stay: true });
}

const say = addTools(map, grid, text, {
  sheet: chooseSheet,
  place: (place, options) => search(movedTo(asked, place), options),
  isChosen,
  undo,
});
addShapeFile(text, (place, notes) => {
  search(movedTo(asked, place), { byKeyboard: true });
  say(notes.join(" "));
});
addControls(map, grid, density);
document.getElementById("locate").addEventListener("click", async () => {
  say(text.locating);
  const position = await locate();
  say(position ? "" : text.notLocated);
  if (!position) return;
  map.setView(position, Math.max(map.getZoom(), LOCATED_ZOOM), { animate: false });
  if (!follow.checked) search(movedTo(asked, pointAt(map, position)), { stay: true });
});
follow.addEventListener("change", () => (follow.checked ? searchView("pushState") : draw(false)));
suggestPlaces(document.querySelector(".search-box"), (place) => {
  panel.markSent();
  search(withOffer(filledIn(document.getElementById("search-form")), place));
});
gridChoice.addEventListener("change", () => {
  const area = settings.areas.find(({ series }) => series.some(({ id }) => id === gridChoice.value));
  const box = area && toLeaflet(area.bounds, nearestTurn(map.getCenter().lng, area.bounds));
  if (box && !map.getBounds().intersects(box)) showBounds(map, area.bounds);
  shade();
  writeAddress();
});
addEventListener("popstate", () => {
  const left = asked;
  const stay = readAddress();
  if (isSame(left, asked)) draw(false);
  else load({ stay, returning: true });
});

draw(!readAddress());
map.on("moveend", () => {
  writeAddress();
  clearTimeout(resting);
  resting = setTimeout(searchView, REST);
});
