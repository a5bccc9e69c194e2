// The panel beside the map. The server renders it; this swaps it and keeps the reader's place.

import { filledIn } from "../parameters.js";
import { loadWhenShown } from "../results.js";
import { bottomSheet } from "./bottom-sheet.js";

const byId = (id) => document.getElementById(id);

export class Panel {
  #element = byId("panel");
  #content = byId("panel-content");
  #body = byId("panel-body");
  #site = document.title.slice(document.title.indexOf(" · "));
  #plainTitle = document.title;
  #resize = bottomSheet(this.#element, byId("grip"));

  /** `on.search(parameters)`, `on.retry()` and `on.footprint(geometry or null)` are told. */
  constructor(on) {
    const content = this.#content;
    content.addEventListener("click", (event) => {
      if (event.target.closest("#filters-button")) this.#showFilters(byId("filters").hidden);
      const link = event.target.closest("a[href]");
      const elsewhere = event.ctrlKey || event.metaKey || event.shiftKey;
      if (!link || elsewhere || link.origin + link.pathname !== location.origin + location.pathname) return;
      event.preventDefault();
      on.search([...new URLSearchParams(link.search)]);
    });
    content.addEventListener("submit", (event) => {
      if (event.target.id !== "search-form") return;
      event.preventDefault();
      this.#showFilters(false);
      on.search(filledIn(event.target));
    });
    const showFootprint = (element) => {
      on.footprint(JSON.parse(element?.closest("[data-footprint]")?.dataset.footprint ?? null));
    };
    for (const type of ["pointerover", "focusin"]) content.addEventListener(type, ({ target }) => showFootprint(target));
    for (const type of ["pointerleave", "focusout"]) content.addEventListener(type, () => showFootprint(null));
    byId("retry").addEventListener("click", on.retry);
    // The suggestions and a phone's keyboard both need room.
    byId("field-q").addEventListener("input", () => this.#resize("full"));
    this.#settle();
  }

  wait() {
    this.#element.ariaBusy = "true";
  }

  fail(message) {
    this.#element.ariaBusy = "false";
    byId("failure-cause").textContent = message;
    byId("failure").hidden = false;
    // What is there answers an earlier search.
    this.#content.hidden = true;
    this.#resize("half");
  }

  show(html, words) {
    const content = this.#content;
    const focused = content.contains(document.activeElement) && document.activeElement;
    const filtering = byId("filters")?.hidden === false;
    const folds = [...content.querySelectorAll(".fold[id]")].map(({ id, open }) => ({ id, open }));
    const reading = this.#element.dataset.size === "full" && focused;
    const scrolled = this.#body.scrollTop;
    content.innerHTML = html;
    content.hidden = false;
    byId("failure").hidden = true;
    byId("field-q").value = words;
    if (filtering) {
      this.#showFilters(true);
      for (const { id, open } of folds) byId(id)?.toggleAttribute("open", open);
    }
    this.#body.scrollTop = filtering && focused?.closest?.("#filters") ? scrolled : 0;
    if (focused) (successor(focused) ?? byId("panel-title")).focus({ preventScroll: true });
    byId("announcer").textContent = [byId("panel-title"), byId("panel-count")].map((each) => each?.textContent).join(" ");
    this.#settle(reading);
  }

  #settle(keepSize) {
    const { title } = byId("panel-title").dataset;
    document.title = title ? title + this.#site : this.#plainTitle;
    this.#element.ariaBusy = "false";
    if (!keepSize) this.#resize(this.#content.querySelector(".welcome") ? "low" : "half");
    loadWhenShown(this.#content);
  }

  #showFilters(shown) {
    if (!byId("filters")) return;
    byId("filters").hidden = !shown;
    byId("filters-button").ariaExpanded = String(shown);
    if (shown) this.#resize("full");
  }
}

/** What stands in the new panel where a control stood in the old one. */
function successor(control) {
  const menu = control.closest(".menu")?.querySelector("summary");
  if (menu) return byId(menu.id);
  const name = control.closest(".facet a")?.querySelector(".name").textContent;
  const names = document.querySelectorAll("#filters:not([hidden]) .facet .name");
  return [...names].find((each) => each.textContent === name)?.closest("a");
}
