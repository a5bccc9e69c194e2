// The viewer on an entry's page. It shows one file at a time, in each of the views that it has.

import { addFile, addLegend, element } from "./layers.js";
import { addZooming, showScan } from "./scan.js";

/** @import {Description} from "./layers.js" */

const [FIRST_WAIT, LONGEST_WAIT] = [1000, 15_000];

const root = /** @type {HTMLElement} */ (document.querySelector(".viewer"));
const words = root.dataset;
/** @param {string} name */
const part = (name) => /** @type {HTMLElement} */ (root.querySelector(`[data-part="${name}"]`));
const file = /** @type {HTMLSelectElement | HTMLDataElement} */ (part("file"));
const slider = /** @type {HTMLInputElement} */ (part("fader").querySelector("input"));
const buttons = /** @type {HTMLElement[]} */ ([...root.querySelectorAll("[data-view]")]);

// The map of the geography is made once, and lies hidden under the other views.
const ground = element("div", { role: "group" });
/** @type {L.Map | undefined} */
let map;
let shown = new AbortController();
let timer = 0;

/** @type {(text: string | undefined, count: number | undefined) => string} */
const counted = (text = "", count = 0) => text.replace("{}", count.toLocaleString(document.documentElement.lang));

/** @type {Record<string, (holder: HTMLElement, folder: string, told: Description, signal: AbortSignal) => Promise<void> | void>} */
const VIEWS = {
  async map(holder, folder, told, signal) {
    const { createMap } = await import("../map/base.js");
    if (signal.aborted) return;
    holder.replaceWith(Object.assign(ground, { ariaLabel: holder.ariaLabel }));
    ground.style.visibility = "";
    if (!map) addZooming((map = /** @type {L.Map} */ (createMap(ground, { areas: [] }))), words);
    slider.value = "1";
    part("fader").hidden = false;
    part("legend").hidden = !told.legend;
    if (told.legend) addLegend(map, folder, told.legend, part("legend"), signal);
    if (told.is_whole === false) part("note").textContent = counted(words.firstFeatures, told.count);
    const fade = await addFile(map, folder, told, signal);
    slider.oninput = () => fade(slider.valueAsNumber);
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
  part("fader").hidden = part("legend").hidden = true;
  part("note").textContent = "";
  part("stage").replaceChildren(...(map ? [ground] : []), content);
  return content;
}

/**
 * @param {string} view
 * @param {string} folder
 * @param {Description} told
 */
async function show(view, folder, told) {
  for (const button of buttons) button.ariaPressed = String(button.dataset.view === view);
  const holder = stage(element("div", { role: "group", ariaLabel: file instanceof HTMLSelectElement ? file.selectedOptions[0].text : file.textContent }));
  const { signal } = shown;
  try {
    await VIEWS[view](holder, folder, told, signal);
  } catch {
    if (!signal.aborted) stage(element("p", {}, words.failed ?? ""));
  }
}

async function load(wait = FIRST_WAIT) {
  clearTimeout(timer);
  const folder = file.value;
  /** @type {Description} */
  const told = await fetch(`${folder}preview.json`).then((answer) => answer.json()).catch(() => ({ state: "failed" }));
  if (folder !== file.value) return;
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
  if (views.length) return show(views[0], folder, told);
  stage(element("p", {}, (told.state === "waiting" ? words.waiting : words.failed) ?? ""));
  if (told.state === "waiting") timer = setTimeout(() => load(Math.min(wait * 1.3, LONGEST_WAIT)), wait);
}

file.addEventListener("change", () => load());
part("enlarge").hidden = !document.fullscreenEnabled;
part("enlarge").addEventListener("click", () => (document.fullscreenElement ? document.exitFullscreen() : root.requestFullscreen()));
// Leaflet may come further down the page.
addEventListener("DOMContentLoaded", () => load());
