// Every input with `data-suggest` as a combobox. They share one list, which follows the focus.

import { withQuery } from "../fetching.js";
import { OfferList } from "../offer-list.js";

export function typeAhead(form) {
  const list = Object.assign(document.createElement("ul"), { id: "type-ahead", role: "listbox", hidden: true });
  let input;
  const offers = new OfferList(list, () => input, option);

  function option(offer, position) {
    const item = Object.assign(document.createElement("li"), { id: `offer-${position}`, role: "option" });
    item.append(offer.value, Object.assign(document.createElement("small"), { textContent: offer.detail }));
    item.addEventListener("click", () => choose(offer));
    return item;
  }

  function describe(text) {
    input.closest(".cell")?.querySelector("[data-detail]")?.replaceChildren(text);
  }

  function choose(offer) {
    offers.close();
    input.value = offer.value;
    describe(offer.detail);
    input.dispatchEvent(new Event("change", { bubbles: true }));
  }

  async function suggest() {
    const asked = { field: input.dataset.suggest, q: input.value.slice(0, 200), type: form.elements.type?.value ?? "" };
    // The field takes any text, so a failure needs no message.
    const found = await offers.asking.get(withQuery(form.getAttribute("data-suggest-url"), asked)).catch(() => []);
    if (found) offers.show(found);
  }

  form.addEventListener("focusin", ({ target }) => {
    if (!target.dataset.suggest) return;
    input = Object.assign(target, { role: "combobox", ariaAutoComplete: "list", ariaExpanded: "false" });
    input.setAttribute("aria-controls", list.id);
    list.ariaLabel = input.labels[0].textContent.trim();
    (input.closest("label") ?? input).after(list);
  });
  form.addEventListener("focusout", ({ target }) => target === input && offers.close());
  form.addEventListener("click", ({ target }) => target === input && !input.value && suggest());
  form.addEventListener("input", ({ target }) => {
    if (target !== input) return;
    describe("");
    offers.afterPause(suggest);
  });
  form.addEventListener("keydown", (event) => {
    if (event.target === input && !event.altKey) offers.press(event, suggest, choose);
  });
}
