// The list under a combobox: what it offers, which offer is active, and asking after a pause.

import { Newest } from "./fetching.js";

const PAUSE = 120;

/** `input()` gives the input that the list belongs to now; `option` makes an offer's item. */
export class OfferList {
  asking = new Newest();
  offers = [];
  active = -1;

  constructor(list, input, option) {
    Object.assign(this, { list, input, option });
    // The input keeps the focus, or the list would close before the click arrives.
    list.addEventListener("mousedown", (event) => event.preventDefault());
  }

  show(offers) {
    this.offers = offers;
    this.list.replaceChildren(...offers.map(this.option));
    this.list.hidden = !offers.length;
    this.input().ariaExpanded = String(offers.length > 0);
    this.#activate(-1);
  }

  close() {
    this.#cancel();
    this.show([]);
  }

  afterPause(suggest) {
    this.#cancel();
    this.#activate(-1);
    this.timer = setTimeout(suggest, PAUSE);
  }

  /** Whether the key was one of the list's. */
  press(event, suggest, choose) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const count = this.offers.length;
    if (step && count) this.#activate((Math.max(this.active, step < 0 ? 0 : -1) + step + count) % count);
    else if (step) suggest();
    else if (event.key === "Enter" && this.active >= 0) choose(this.offers[this.active]);
    else if (event.key === "Escape" && count) this.close();
    else return false;
    event.preventDefault();
    return true;
  }

  #cancel() {
    clearTimeout(this.timer);
    this.asking.cancel();
  }

  #activate(position) {
    const items = [...this.list.children];
    this.active = position;
    items.forEach((item, each) => (item.ariaSelected = String(each === position)));
    if (position < 0) return this.input().removeAttribute("aria-activedescendant");
    this.input().setAttribute("aria-activedescendant", items[position].id);
    items[position].scrollIntoView({ block: "nearest" });
  }
}
