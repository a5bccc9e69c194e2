// The search box as a combobox that offers places, authors, themes and entries, each kind under its heading.

import { withQuery } from "./fetching.js";
import { OfferList } from "./offer-list.js";

const ICONS = { sheet: "grid", place: "pin", coordinates: "compass", author: "person", theme: "layers", entry: "document", words: "search" };

/** `onPlace` gets the parameters of the place or other filter that was chosen. */
export function suggestPlaces(box, onPlace) {
  const input = box.querySelector("input");
  const list = box.querySelector("[role=listbox]");
  const places = new OfferList(list, () => input, option);

  input.role = "combobox";
  input.ariaAutoComplete = "list";
  input.ariaExpanded = "false";
  input.setAttribute("aria-controls", list.id);

  function option(place, position) {
    const item = document.createElement("li");
    item.id = `${list.id}-${position}`;
    item.role = "option";
    if (place.group !== places.offers[position - 1]?.group) item.dataset.group = place.group ?? "";
    item.innerHTML = '<svg class="icon" aria-hidden="true"><use/></svg><span><b></b> <small></small></span>';
    item.querySelector("use").setAttribute("href", `${box.dataset.icons}#${ICONS[place.kind]}`);
    item.querySelector("b").textContent = place.label;
    item.querySelector("small").textContent = place.detail;
    item.addEventListener("click", () => choose(place));
    return item;
  }

  function choose(place) {
    places.close();
    if (place.url) return location.assign(place.url);
    if (!place.parameters) return input.form.requestSubmit();
    input.value = place.words;
    onPlace(Object.entries(place.parameters));
  }

  async function suggest() {
    const q = input.value.trim();
    if (q.length < 2) return places.close();
    // Without suggestions the box still searches, so a failure needs no message.
    const found = await places.asking.get(withQuery(box.dataset.places, { q })).catch(() => []);
    if (found) places.show(found.length ? [...found, { kind: "words", label: q, detail: box.dataset.words }] : []);
  }

  input.addEventListener("input", () => places.afterPause(suggest));
  input.addEventListener("keydown", (event) => {
    if (!places.press(event, suggest, choose) && event.key === "Enter") places.close();
  });
  input.addEventListener("blur", () => places.close());
}
