// The layers that a visitor added to the main map from entries, and the swipe that compares two.

import { explain } from "../services/asking.js";
import { addOverlay, fit } from "../services/overlay.js";
import { MAP_ADDRESS } from "../services/remembered.js";

/** @import {Service} from "../services/overlay.js" */

/** @type {(parent: ParentNode, selector: string) => HTMLInputElement} */
const inside = (parent, selector) => /** @type {HTMLInputElement} */ (parent.querySelector(selector));

export class AddedLayers {
  #root = document.getElementById("added");
  /** Lowest first. @type {{key: string, row: HTMLElement, pane?: HTMLElement}[]} */
  #layers = [];
  /** Per cent of the map's width. @type {number | null} */
  #swipe = null;
  #map;
  #changed;

  /**
   * @param {L.Map} map
   * @param {() => void} changed Told when `parameters` changes.
   */
  constructor(map, changed) {
    this.#map = map;
    this.#changed = changed;
    if (!this.#root) return;
    const asked = new URLSearchParams(location.search);
    const rows = /** @type {HTMLElement[]} */ ([...this.#root.querySelectorAll("[data-service]")]).toReversed();
    for (const row of rows) this.#add(row, !asked.has("at") && row === rows.at(-1));
    const share = parseFloat(asked.get("swipe") ?? "");
    this.#swipe = share >= 0 && share <= 100 ? share : null;
    inside(this.#root, "#compare").addEventListener("click", () => this.#slide(this.#swipe === null ? 50 : null));
    const handle = inside(document, "#swipe input");
    handle.addEventListener("input", () => this.#slide(handle.valueAsNumber, false));
    handle.addEventListener("change", changed);
    map.on("move resize zoomend", () => this.#cut());
    this.#cut();
  }

  /** What the address holds of them. */
  get parameters() {
    const swipe = this.#swipe === null || !this.#layers.length ? [] : [["swipe", String(this.#swipe)]];
    return [...this.#layers.map(({ key }) => ["layer", key]), ...swipe];
  }

  /** Lets an entry's page add to this very map. */
  remember() {
    try {
      sessionStorage.setItem(MAP_ADDRESS, location.search);
    } catch {
      // Where a browser refuses storage, each layer is added to an empty map.
    }
  }

  /**
   * @param {HTMLElement} row
   * @param {boolean} fits
   */
  async #add(row, fits) {
    /** @type {Service} */
    const service = JSON.parse(row.dataset.service ?? "");
    const { words, addresses } = JSON.parse(this.#root?.dataset.settings ?? "");
    /** @type {{key: string, row: HTMLElement, pane?: HTMLElement}} */
    const layer = { key: service.key, row };
    const [life, note] = [new AbortController(), inside(row, "[role=status]")];
    this.#layers.push(layer);
    inside(row, "[value=remove]").addEventListener("click", () => {
      life.abort();
      row.remove();
      this.#layers = this.#layers.filter((each) => each !== layer);
      this.#slide(this.#swipe);
      document.getElementById(this.#layers.length ? "compare" : "map")?.focus();
    });
    if (!service.protocol) return;
    /** @param {unknown} error */
    const report = (error) => void (note.textContent = explain(error, service, words));
    try {
      note.textContent = words.loading;
      const { pane, bounds, legend, note: said = "" } = await addOverlay(this.#map, service, { words, addresses, signal: life.signal, report }, fits);
      note.textContent = said;
      // A click on this map searches, whatever lies there.
      layer.pane = Object.assign(pane, { inert: true });
      const [slider, target, fold] = [inside(row, "[type=range]"), inside(row, "[value=fit]"), inside(row, "details")];
      slider.hidden = false;
      slider.addEventListener("input", () => (pane.style.opacity = slider.value));
      target.hidden = !bounds;
      target.addEventListener("click", () => bounds && fit(this.#map, bounds));
      this.#cut();
      const key = (await legend?.().catch(() => [])) ?? [];
      inside(fold, "div").append(...key);
      fold.hidden = !key.length;
    } catch (error) {
      report(error);
    }
  }

  /**
   * @param {number | null} share
   * @param {boolean} isSettled
   */
  #slide(share, isSettled = true) {
    this.#swipe = share;
    this.#cut();
    if (isSettled) this.#changed();
  }

  /** The top layer shows right of the swipe, and the next one left of it. */
  #cut() {
    if (!this.#root) return;
    const [share, swipe] = [this.#layers.length ? this.#swipe : null, inside(document, "#swipe")];
    this.#root.hidden = !this.#layers.length;
    swipe.hidden = share === null;
    swipe.style.setProperty("--at", `${share}%`);
    inside(swipe, "input").value = String(share ?? 50);
    inside(this.#root, "#compare").ariaPressed = String(share !== null);
    const size = this.#map.getSize();
    const { x, y } = this.#map.containerPointToLayerPoint([(size.x * (share ?? 0)) / 100, 0]);
    for (const [depth, { pane, row }] of this.#layers.toReversed().entries()) {
      const side = share === null ? undefined : ["right", "left"][depth];
      const far = x + (side === "right" ? 2 : -2) * size.x;
      const corners = [[x, y - size.y], [far, y - size.y], [far, y + 2 * size.y], [x, y + 2 * size.y]];
      row.dataset.side = side ?? "";
      if (pane) pane.style.clipPath = side ? `polygon(${corners.map(([across, down]) => `${across}px ${down}px`)})` : "";
    }
  }
}
