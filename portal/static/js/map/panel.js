// The panel beside the map. The server renders it; this swaps it and keeps the reader's place.

import { filledIn } from "../parameters.js";
import { loadWhenShown } from "../results.js";
import { Unsent } from "../unsent.js";
import { bottomSheet } from "./bottom-sheet.js";

const byId = (id) => document.getElementById(id);

export class Panel {
  #element = byId("panel");
  #content = byId("panel-content");
  #body = byId("panel-body");
  #site = document.title.slice(document.title.indexOf(" · "));
  #plainTitle = document.title;
  #resize = bottomSheet(this.#element, byId("grip"));
  #unsent = new Unsent(() => byId("search-form"));

  /** `on.search(parameters)` and `on.retry()` are told. */
  constructor(on) {
    const content = this.#content;
    content.addEventListener("click", (event) => {
      if (event.target.closest("#filters-button")) this.#showFilters(byId("filters").hidden);
      const link = event.target.closest("a[href]");
      const elsewhere = event.ctrlKey || event.metaKey || event.shiftKey;
      if (!link || elsewhere || link.origin + link.pathname !== location.origin + location.pathname) return;
      event.preventDefault();
      // A link with no query clears everything.
      if (!link.search) this.markSent();
      on.search([...new URLSearchParams(link.search)], { stay: link.id === "at-point", atFold: Boolean(link.closest("#wider")) });
    });
    content.addEventListener("submit", (event) => {
      if (!["search-form", "distance-form"].includes(event.target.id)) return;
      event.preventDefault();
      this.#showFilters(false);
      if (event.target.id === "search-form") this.markSent();
      on.search(filledIn(event.target), { typed: true });
    });
    // The browser only remembers how far the page itself was scrolled.
    const remember = (link) => {
      const place = { scrolled: this.#body.scrollTop, size: this.#element.dataset.size, link };
      history.replaceState({ place }, "");
    };
    content.addEventListener("click", ({ target }) => {
      const link = target.closest("a[href]");
      if (link && link.pathname !== location.pathname) remember(link.getAttribute("href"));
    });
    byId("retry").addEventListener("click", on.retry);
    // The suggestions and a phone's keyboard both need room.
    byId("field-q").addEventListener("input", () => this.#resize("full"));
    this.#settle();
    this.resume();
  }

  /** What the fields hold now has been searched for, so the next answer may replace it. */
  markSent() {
    this.#unsent.markSent();
  }

  /** Go back to where the reader was when they left this list for another page. */
  resume() {
    const { scrolled, size, link } = history.state?.place ?? {};
    if (!size) return;
    this.#resize(size);
    this.#body.scrollTop = scrolled;
    // Cards are as high as their letters make them.
    document.fonts.ready.then(() => (this.#body.scrollTop = scrolled));
    this.#content.querySelector(`a[href="${CSS.escape(link)}"]`)?.focus({ preventScroll: true });
  }

  /** Offer a search of the point at which the chosen sheet was clicked. */
  offerPoint(url) {
    const link = byId("at-point");
    if (!link || !this.#content.querySelector(".card")) return;
    link.href = url;
    link.parentElement.hidden = false;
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

  /** With `atFold`, the wider entries are brought into view. With `still`, a phone's panel keeps its size. */
  show(html, words, { atFold, byKeyboard, still } = {}) {
    const content = this.#content;
    const focused = content.contains(document.activeElement) && document.activeElement;
    const filtering = byId("filters")?.hidden === false;
    const folds = [...content.querySelectorAll(".fold[id]")].map(({ id, open }) => ({ id, open }));
    const reading = this.#element.dataset.size === "full" && focused;
    const scrolled = this.#body.scrollTop;
    const unsent = this.#unsent.take();
    content.innerHTML = html;
    content.hidden = false;
    byId("failure").hidden = true;
    byId("field-q").value = words;
    this.#unsent.putBack(unsent);
    if (filtering) {
      this.#showFilters(true);
      for (const { id, open } of folds) byId(id)?.toggleAttribute("open", open);
    }
    this.#body.scrollTop = filtering && focused?.closest?.("#filters") ? scrolled : 0;
    const fold = atFold && byId("wider-fold");
    if (fold) this.#body.scrollTop = fold.ariaExpanded === "true" ? byId("wider").offsetTop : scrolled;
    if (focused || byKeyboard) (fold || (focused && successor(focused)) || byId("panel-title")).focus({ preventScroll: true });
    byId("announcer").textContent = [byId("panel-title"), byId("panel-count"), byId("panel-split")].map((each) => each?.textContent).join(" ").trim();
    this.#settle(reading || still);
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
  if (control.closest("#distance-form")) return byId("distance");
  const menu = control.closest(".menu")?.querySelector("summary");
  if (menu) return byId(menu.id);
  const name = control.closest(".facet a")?.querySelector(".name").textContent;
  const names = document.querySelectorAll("#filters:not([hidden]) .facet .name");
  return [...names].find((each) => each.textContent === name)?.closest("a");
}
