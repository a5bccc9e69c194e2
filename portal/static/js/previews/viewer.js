// The viewer on an entry's page. It shows one file or service at a time, in each of the views that it has.

import { explain, watchTiles } from "../services/asking.js";
import { showAt } from "../services/features.js";
import { addOverlay, fit } from "../services/overlay.js";
import { withLayer } from "../services/remembered.js";
import { counted, element } from "../services/text.js";
import { addLegend, describeFile } from "./layers.js";
import { addZooming, showScan } from "./scan.js";

/** @import {Description} from "./layers.js" */
/** @import {Service} from "../services/overlay.js" */

const root = /** @type {HTMLElement} */ (document.querySelector(".viewer"));
const { words: shared, addresses } = JSON.parse(root.dataset.settings ?? "");
/** @type {Record<string, string>} */
const words = { ...root.dataset, ...shared };
/** @param {string} name */
const part = (name) => /** @type {HTMLElement} */ (root.querySelector(`[data-part="${name}"]`));
const file = /** @type {HTMLSelectElement | HTMLDataElement} */ (part("file"));
const slider = /** @type {HTMLInputElement} */ (part("fader").querySelector("input"));
const chooser = /** @type {HTMLSelectElement} */ (part("chooser"));
const asking = part("asking");
const adder = /** @type {HTMLAnchorElement} */ (part("add"));
const buttons = /** @type {HTMLElement[]} */ ([...root.querySelectorAll("[data-view]")]);

// The map of the geography is made once, and lies hidden under the other views.
const ground = element("div", { role: "group" });
/** @type {L.Map | undefined} */
let map;
let shown = new AbortController();
let choice = new AbortController();
// The hosts that the visitor has agreed to ask.
const agreed = new Set();

const chosen = () => (file instanceof HTMLSelectElement ? file.selectedOptions[0] : file);
/** @returns {Service} */
const chosenService = () => JSON.parse(chosen().dataset.service ?? "");

/** @type {(holder: HTMLElement, service: Service, signal: AbortSignal) => Promise<L.Map | undefined>} */
async function showOnMap(holder, service, signal) {
  part("note").textContent = words.loading;
  const { createMap } = await import("../map/base.js");
  if (signal.aborted) return;
  holder.replaceWith(Object.assign(ground, { ariaLabel: holder.ariaLabel }));
  ground.style.visibility = "";
  if (!map) addZooming((map = /** @type {L.Map} */ (createMap(ground, { areas: [] }))), words);
  if (service.bounds) fit(map, service.bounds);
  const { pane, note, legend, query, choices } = await addOverlay(map, service, { words, addresses, signal, report: (error) => fail(error, signal) }, true);
  slider.value = "1";
  slider.oninput = () => (pane.style.opacity = slider.value);
  part("fader").hidden = adder.hidden = false;
  adder.search = withLayer(service.key);
  part("note").textContent = note || (query ? words.askable : "");
  if (choices) offer(words.sheets, ["", ...choices.map(({ name }) => name)], (at) => choices[at - 1]?.open());
  if (query) answerClicks(map, query, signal);
  const key = (await legend?.().catch(() => [])) ?? [];
  if (signal.aborted) return;
  part("key").hidden = !key.length;
  part("key").lastElementChild?.replaceChildren(...key);
  return map;
}

/** @type {(on: L.Map, query: (place: L.LatLng) => Promise<Node[]>, signal: AbortSignal) => void} */
function answerClicks(on, query, signal) {
  let latest = 0;
  /** @param {{latlng: L.LatLng}} event */
  async function answer({ latlng }) {
    const turn = ++latest;
    const found = await query(latlng).catch((error) => [element("p", {}, explain(error, chosenService(), words))]);
    if (turn === latest && !signal.aborted) showAt(on, latlng, found.length ? found : [element("p", {}, words.nothing)]);
  }
  on.on("click", answer);
  signal.addEventListener("abort", () => on.off("click", answer));
  // The keyboard asks about the middle of the map.
  ground.addEventListener("keydown", ({ key, target }) => key === "Enter" && target === ground && answer({ latlng: on.getCenter() }), { signal });
}

/**
 * Fills the list of a service's sheets or pages.
 * @type {(label: string, names: string[], choose: (at: number) => void) => void}
 */
function offer(label, names, choose) {
  chooser.replaceChildren(...names.map((name) => element("option", {}, name || label)));
  Object.assign(chooser, { ariaLabel: label, hidden: names.length < 2, onchange: () => choose(chooser.selectedIndex) });
}

/** @type {(holder: HTMLElement, service: Service, signal: AbortSignal) => Promise<void>} */
async function showIiif(holder, service, signal) {
  part("note").textContent = words.loading;
  const { readImage, readPages } = await import("../services/iiif.js");
  const { pages, credit } = await readPages(service, signal);
  /** @type {L.Map | undefined} */
  let scan;
  let latest = 0;
  signal.addEventListener("abort", () => scan?.remove());
  /** @param {number} at */
  async function turnTo(at) {
    latest = at;
    const { address, width, height, tiling } = await readImage(pages[at], signal);
    if (signal.aborted || at !== latest) return;
    scan?.remove();
    const made = showScan(holder, address, width, height, tiling);
    addZooming((scan = made.map), words);
    watchTiles(made.tiles, signal, (error) => fail(error, signal));
    part("note").textContent = part("note").title = credit;
  }
  offer(words.pages, pages.map(({ name }) => name), (at) => turnTo(at).catch((error) => fail(error, signal)));
  await turnTo(0);
}

/** @type {Record<string, (holder: HTMLElement, folder: string, told: Description, signal: AbortSignal) => Promise<void> | void>} */
const VIEWS = {
  async map(holder, folder, told, signal) {
    const made = await showOnMap(holder, { ...chosenService(), bounds: told.bounds }, signal);
    if (!made || !told.legend) return;
    part("legend").hidden = false;
    addLegend(made, folder, told.legend, part("legend"), signal);
  },
  image(holder, folder, { width = 1, height = 1 }, signal) {
    const scan = showScan(holder, `${folder}iiif`, width, height).map;
    addZooming(scan, words);
    signal.addEventListener("abort", () => scan.remove());
  },
  pages(holder, folder, { pages = [], count = 0 }) {
    Object.assign(holder, { className: "viewer-pages", tabIndex: 0 });
    for (const [index, [width, height]] of pages.entries()) {
      holder.append(element("img", { loading: "lazy", width, height, alt: counted(words.page, index + 1), src: `${folder}pages/${index + 1}.webp` }));
    }
    if (count > pages.length) part("note").textContent = counted(words.firstPages, pages.length);
  },
  table(holder, _, { columns = [], rows = [], count = 0, is_whole }) {
    Object.assign(holder, { className: "viewer-table", tabIndex: 0 });
    const head = element("tr", {}, ...columns.map((name) => element("th", { scope: "col" }, name)));
    const body = rows.map((row) => element("tr", {}, ...row.map((cell) => element("td", {}, cell))));
    holder.append(element("table", {}, element("thead", {}, head), element("tbody", {}, ...body)));
    if (!is_whole || count > rows.length) part("note").textContent = counted(words.firstRows, rows.length);
  },
};

/** @param {HTMLElement} content */
function stage(content) {
  shown.abort();
  shown = new AbortController();
  ground.style.visibility = "hidden";
  root.classList.toggle("asking", content === asking);
  for (const name of ["fader", "legend", "key", "chooser", "add"]) part(name).hidden = true;
  part("note").textContent = part("note").title = "";
  part("stage").replaceChildren(...(map ? [ground] : []), content);
  return content;
}

/** @param {(holder: HTMLElement, signal: AbortSignal) => Promise<unknown> | void} draw */
async function present(draw) {
  const holder = stage(element("div", { role: "group", ariaLabel: chosen().textContent }));
  const { signal } = shown;
  try {
    await draw(holder, signal);
  } catch (error) {
    fail(error, signal);
  }
}

/** @type {(error: unknown, signal: AbortSignal) => void} */
function fail(error, signal) {
  if (signal.aborted) return;
  const service = chosenService();
  if (service.host) ask(explain(error, service, words), words.again);
  else stage(element("p", {}, words.failed));
}

/** Nothing is asked of another site until this button is pressed. @type {(text: string, label: string) => void} */
function ask(text, label) {
  const hadFocus = document.activeElement === part("stage");
  stage(asking).hidden = false;
  part("why").textContent = text;
  part("load").textContent = label;
  if (hadFocus) part("load").focus();
}

function showService() {
  const service = chosenService();
  agreed.add(service.host);
  present((holder, signal) => (service.protocol.startsWith("iiif") ? showIiif : showOnMap)(holder, service, signal));
}

/** @type {(view: string, folder: string, told: Description) => void} */
function show(view, folder, told) {
  for (const button of buttons) button.ariaPressed = String(button.dataset.view === view);
  present((holder, signal) => VIEWS[view](holder, folder, told, signal));
}

async function load() {
  choice.abort();
  const { signal } = (choice = new AbortController());
  const { url: folder, host, protocol } = chosenService();
  for (const each of [...buttons, part("use")]) each.hidden = true;
  if (host) return agreed.has(host) ? showService() : ask(words.from.replace("{}", () => host), protocol.startsWith("iiif") ? words.showImage : words.showMap);
  const told = await describeFile(folder, signal, () => stage(element("p", {}, words.waiting)));
  if (signal.aborted) return;
  /** @type {Record<string, unknown>} */
  const has = { map: told.bounds, image: told.width && !told.legend, pages: told.pages, table: told.columns?.length };
  const views = Object.keys(VIEWS).filter((view) => has[view]);
  for (const button of buttons) {
    const { view = "" } = button.dataset;
    button.hidden = views.length < 2 || !has[view];
    button.onclick = () => show(view, folder, told);
  }
  part("use").hidden = !told.addresses;
  for (const row of /** @type {NodeListOf<HTMLElement>} */ (root.querySelectorAll("[data-address]"))) {
    const address = told.addresses?.[row.dataset.address ?? ""];
    row.hidden = !address;
    const input = /** @type {HTMLInputElement} */ (row.querySelector("input"));
    input.value = address ?? "";
    input.onfocus = () => input.select();
  }
  if (views.length) show(views[0], folder, told);
  else stage(element("p", {}, words.failed));
}

part("load").addEventListener("click", () => {
  part("stage").focus({ preventScroll: true });
  showService();
});
file.addEventListener("change", () => load());
part("enlarge").hidden = !document.fullscreenEnabled;
part("enlarge").addEventListener("click", () => (document.fullscreenElement ? document.exitFullscreen() : root.requestFullscreen()));
// Leaflet may come further down the page.
addEventListener("DOMContentLoaded", () => load());
