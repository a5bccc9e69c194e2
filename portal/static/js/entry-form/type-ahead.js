// Every input with `data-suggest` as a combobox. They share one list, which follows the focus.

import { Newest, withQuery } from "../fetching.js";

const PAUSE = 120;

export function typeAhead(form) {
  const list = Object.assign(document.createElement("ul"), { id: "type-ahead", role: "listbox", hidden: true });
  const asking = new Newest();
  let input, timer;
  let offers = [];
  let active = -1;

  function option(offer, position) {
    const item = Object.assign(document.createElement("li"), { id: `offer-${position}`, role: "option" });
    item.append(offer.value, Object.assign(document.createElement("small"), { textContent: offer.detail }));
    item.addEventListener("click", () => choose(offer));
    return item;
  }

  function show(found) {
    offers = found;
    list.replaceChildren(...offers.map(option));
    list.hidden = !offers.length;
    input.ariaExpanded = String(offers.length > 0);
    activate(-1);
  }

  function activate(position) {
    active = position;
    [...list.children].forEach((item, each) => (item.ariaSelected = String(each === active)));
    if (active < 0) return input.removeAttribute("aria-activedescendant");
    input.setAttribute("aria-activedescendant", list.children[active].id);
    list.children[active].scrollIntoView({ block: "nearest" });
  }

  function close() {
    clearTimeout(timer);
    asking.cancel();
    show([]);
  }

  function describe(text) {
    input.closest(".cell")?.querySelector("[data-detail]")?.replaceChildren(text);
  }

  function choose(offer) {
    close();
    input.value = offer.value;
    describe(offer.detail);
    input.dispatchEvent(new Event("change", { bubbles: true }));
  }

  async function suggest() {
    const asked = { field: input.dataset.suggest, q: input.value.slice(0, 200), type: form.elements.type?.value ?? "" };
    // The field takes any text, so a failure needs no message.
    const found = await asking.get(withQuery(form.getAttribute("data-suggest-url"), asked)).catch(() => []);
    if (found) show(found);
  }

  form.addEventListener("focusin", ({ target }) => {
    if (!target.dataset.suggest) return;
    input = Object.assign(target, { role: "combobox", ariaAutoComplete: "list", ariaExpanded: "false" });
    input.setAttribute("aria-controls", list.id);
    list.ariaLabel = input.labels[0].textContent.trim();
    (input.closest("label") ?? input).after(list);
  });
  form.addEventListener("focusout", ({ target }) => target === input && close());
  form.addEventListener("click", ({ target }) => target === input && !input.value && suggest());
  form.addEventListener("input", ({ target }) => {
    if (target !== input) return;
    clearTimeout(timer);
    asking.cancel();
    activate(-1);
    describe("");
    timer = setTimeout(suggest, PAUSE);
  });
  form.addEventListener("keydown", (event) => {
    if (event.target !== input || event.altKey) return;
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && offers.length) activate((Math.max(active, step < 0 ? 0 : -1) + step + offers.length) % offers.length);
    else if (step) suggest();
    else if (event.key === "Enter" && active >= 0) choose(offers[active]);
    else if (event.key === "Escape" && offers.length) close();
    else return;
    event.preventDefault();
  });
  // The input keeps the focus, or the list would close before the click arrives.
  list.addEventListener("mousedown", (event) => event.preventDefault());
}
